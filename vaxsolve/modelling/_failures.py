def explain(s, form):
    soft={n.split()[1]:float("%.3g"%v) for n,v in zip(form.problem.parameters,s.parameters) if n.split()[1] in("epsilon","_price")}
    return f"{s.outcome.name} {s.stage.name} {form.problem.states[s.state]} t={s.time:.4g} T={s.horizon:.4g} {soft}"
