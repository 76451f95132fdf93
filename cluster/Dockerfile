# From the checkout: docker build -f cluster/Dockerfile -t regdist .
FROM python:3.12-slim
COPY pyproject.toml README.md /src/
COPY regdist /src/regdist
RUN pip install --no-cache-dir "/src[s3]" && rm -r /src
COPY cluster/with-tls cluster/start-scheduler cluster/start-workers /usr/local/bin/
ENV REGDIST_CACHE=/tmp/regdist
WORKDIR /data
CMD ["regdist", "--help"]
