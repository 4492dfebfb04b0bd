"""Estimating workers' skill and bias, with known truths or without."""
