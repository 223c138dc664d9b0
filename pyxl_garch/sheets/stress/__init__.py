"""The Stress sheet, and its workings on Shocks."""
