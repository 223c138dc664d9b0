"""What each run published, what came of it, and why the VaR has changed since."""
