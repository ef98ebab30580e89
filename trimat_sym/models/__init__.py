"""From a model, as people state it, to a formula."""
