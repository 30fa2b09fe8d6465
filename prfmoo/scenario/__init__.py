"""The frozen, validated description of one facility."""
