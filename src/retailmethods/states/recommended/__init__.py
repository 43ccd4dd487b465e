"""This book's own estimator of sales by area. It is no part of the Census Bureau's method."""
