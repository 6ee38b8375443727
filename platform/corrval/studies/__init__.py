"""Studies: settings and data in; result rows, findings and exhibits out.

Each folder here is one study: `run` computes it, `rows` declares its tables and `section` is its part of the report.
`common` is what they share.
"""
