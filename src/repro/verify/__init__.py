"""The check against references and theory, the claims of the paper, and the report."""
