"""RC buildings: sections, members, infills, their OpenSees model and its analyses."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "interface": ("Floor", "Member", "ShearStrength", "Layout"),
    "assessment.n2": ("n2", "n2_model"),
    "assessment.in2": ("in2", "IN2Result"),
    "assessment.ageing": ("n2_ageing", "N2AgeingResult"),
    "assessment.damage": ("damage_index", "DamageResult"),
    "modal": ("modal_analysis", "Modes"),
    "structure": ("Structure",),
    "pushover": ("push", "push_mode", "Pushover"),
    "time_history": ("shake", "TimeHistory"),
}
