"""Results as people read them: tables, figures, files and scripts."""

from revprod_engine.report import quantile_proxy  # noqa: F401  (it registers its story)
