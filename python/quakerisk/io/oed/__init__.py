"""OED in, ORD out."""
