"""What the kernels share with code that must not wait for numba to load."""

# Before the sample, each cycle is as if it had been an AR(1) with this coefficient. As that does not depend on
# the estimated dynamics, the M step stays exact and an explosive fit can show itself.
START_CORRELATION = 0.95
START_VARIANCE = 1 / (1 - START_CORRELATION**2)

#: The smoother's rows are padded with zeros to a multiple of this.
ROW_MULTIPLE = 16
