"""Compile settings, SIMD lanes, vector maths and random streams."""
