"""A miter as a tensor network, the plan for contracting it, and dense contraction."""
