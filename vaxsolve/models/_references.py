"""The sources of the built-in models."""

FLAIG_2018_THESIS = (
    "Flaig (2018). A simulation based approach to individual vaccination behavior. Thesis, Université de "
    "Lyon, tel-01955409."
)
FLAIG_2018 = (
    "Flaig, Houy & Michel (2018). Canonical modelling of anticipatory vaccination behavior and long term "
    "epidemic recurrence. Journal of Theoretical Biology 436, 26–38."
)
FLAIG_2019 = (
    "Flaig, Houy & Michel (2019). Cost effectiveness and policy announcement: the case of measles mandatory "
    "vaccination. Journal of Theoretical Biology. doi:10.1016/j.jtbi.2019.110028."
)
RELUGA_2011 = (
    "Reluga & Galvani (2011). A general approach for population games with application to vaccination. "
    "Mathematical Biosciences 230, 67–78."
)
VILLOTA_2024 = (
    "Villota-Miranda & Rodríguez-Ibeas (2024). Simple economics of vaccination: public policies and "
    "incentives. International Journal of Health Economics and Management 24, 155–172."
)
