"""The paper's figures, and other comparisons of plans, for any scenario."""
