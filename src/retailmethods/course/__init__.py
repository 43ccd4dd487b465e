"""What the chapters import besides the methods: the page's style, self-checks and shared cases."""
