"""What changes or audits a catalog."""
