"""The compiled samplers. Each variable holds one pair of regions in each SIMD lane."""
