"""Power against wave height and period, and the annual energy at a site."""
