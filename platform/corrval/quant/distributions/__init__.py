"""Defaults under one Gaussian factor: two obligors, a finite pool and an infinite one."""
