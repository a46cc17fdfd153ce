"""Samplers for plain families alone: large labelled objects, and isomorphism classes."""
