# cluster/make-certificates cluster/certificates
# docker compose -f cluster/compose.yaml up --detach
# docker compose -f cluster/compose.yaml run client regdist run job.toml --scheduler tls://scheduler:8786
#
# DATA is the folder with your jobs and stores (default: the checkout). RUN_AS=$(id -u):$(id -g) makes the
# stores yours. The scheduler's port is published on loopback only.
x-regdist: &regdist
  build: { context: .., dockerfile: cluster/Dockerfile }
  user: ${RUN_AS:-0:0}
  volumes:
    - ./certificates:/certificates:ro
    - ${DATA:-..}:/data

services:
  scheduler:
    <<: *regdist
    command: [start-scheduler, /certificates, scheduler]
    ports: ["127.0.0.1:8786:8786"]
  workers:
    <<: *regdist
    command: [sh, -c, "exec start-workers /certificates tls://scheduler:8786 $$(hostname -i)"]
    depends_on: [scheduler]
  client:
    <<: *regdist
    entrypoint: [with-tls, /certificates]
    profiles: [client]
