"""The studies behind the book's evidence page. Each returns small tables of results, by name."""
