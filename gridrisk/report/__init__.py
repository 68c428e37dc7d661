"""Figures and pages. Computes no risk figure itself."""
