"""Sections, capacities, hinges and struts of single members."""
