"""The insurers' open standards: exposure comes in as Open Exposure Data (OED), and results go out as ORD."""
