"""The state of the air, which both atmospheres share: from data, from the case, or parameterised."""
