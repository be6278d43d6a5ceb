"""RC buildings: sections, members, infills, their OpenSees model and its analyses."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "interface": ("Floor", "Member", "ShearStrength", "Layout"),
    "modal": ("modal_analysis", "Modes"),
    "structure": ("Structure",),
    "pushover": ("push", "push_mode", "Pushover"),
    "time_history": ("shake", "TimeHistory"),
}
