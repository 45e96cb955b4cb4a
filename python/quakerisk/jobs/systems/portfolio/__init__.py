"""[portfolio]: an insured portfolio. Its keys and loader are in `section`, and each other module is a chapter."""

from quakerisk.jobs.systems.portfolio.section import PortfolioSection

SECTION = PortfolioSection
