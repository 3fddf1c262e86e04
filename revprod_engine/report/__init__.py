"""Results as people read them: tables, figures, files and scripts."""

from revprod_engine.report import latent, quantile_proxy  # noqa: F401  (each registers its story)
