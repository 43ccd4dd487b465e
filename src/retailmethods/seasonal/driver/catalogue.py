"""The program's specs, and the tables that each can save."""

SPECS = (
    "series", "composite", "metadata", "transform", "identify", "regression", "arima", "automdl",
    "pickmdl", "outlier", "estimate", "check", "forecast", "x11regression", "x11", "seats", "force",
    "spectrum", "slidingspans", "history",
)  # fmt: skip
MODEL_SPECS = {"regression", "arima", "automdl", "pickmdl", "outlier", "estimate", "forecast"}

_TABLES = {
    "series": "a1 a18 a19 b1 mv spc",
    "composite": "b1 cac cms cri i18 i6a i6r ia3 iaa iaf iao ica id8 id9 ie1 ie2 ie3 ie5 ie6 ie7 "
    "ie8 iee if1 iff iir ils ip5 ip6 ip7 ip8 ipa ipf ipi ipr ips irn isa isd isf ita itn oac rri",
    "transform": "a1c a2 a2p a2t a3 a3p a4d a4p trn",
    "identify": "iac ipc",
    "regression": "a10 a13 ao hol ls otl rmx so tc td usr",
    "outlier": "fts oit",
    "estimate": "acm est itr lks mdl rcm ref rrs rsd rts",
    "check": "ac2 acf pcf",
    "forecast": "bct btr fct ftr fvr",
    "x11regression": "a4 b14 b15 b16 b18 bcc bxc bxh c14 c15 c16 c18 xca xcc xhl xoi xrc xrm",
    "x11": "ars b2 b3 b5 b6 b7 b8 b10 b11 b13 b17 b19 b20 bcf c1 c2 c4 c5 c6 c7 c9 c10 c11 c13 c17 "
    "c19 c20 chl d1 d2 d4 d5 d6 d7 d8 d8b d9 d10 d11 d12 d13 d16 d18 e1 e2 e3 e4 e5 e6 e7 e8 e11 "
    "e18 f1 fad fsd h1 ira iwf paf pe5 pe6 pe7 pe8 pir psf sac saf sns tac tad tal trf",
    "seats": "afd ase cse cyc dor dsa dtr fac faf ftc ftf gac gaf gtc gtf ltt mdc ofd pia pic pis "
    "pit psa psc psi pss s10 s11 s12 s13 s14 s16 s18 se2 se3 sec sfd sse ssm sta stc stl tac tfd "
    "tse ttc wkf yfd",
    "force": "cr e6a e6r ffc p6a p6r rnd rr saa",
    "spectrum": "is0 is1 is2 it0 it1 it2 s1s s2s ser sp0 sp1 sp2 spr st0 st1 st2 str t1s t2s ter",
    "slidingspans": "ads ais chs cis sfs sis tds ycs yis",
    "history": "amh che chr fce fch iae iar lkh rot sae sar sfe sfh sfr smh ssh tce tcr tdh "
    "tre trr",
}
TABLES = {spec: frozenset(codes.split()) for spec, codes in _TABLES.items()}

#: Saved on every run. Any other table is fetched by a second run when it is asked for.
ALWAYS_SAVED = {
    "x11": ["d10", "d11", "d12", "d13"],
    "seats": ["s10", "s11", "s12", "s13", "s14"],
    "composite": ["isa"],
    "estimate": ["est"],
}

#: These only describe a fit, so adding one to fetch its table changes nothing else.
DESCRIPTIVE_SPECS = {"identify", "spectrum", "slidingspans", "history"}
MODEL_DESCRIPTIVE_SPECS = {"estimate", "check", "regression", "forecast", "transform"}

#: The ``estimates`` argument that makes the history spec produce each table.
HISTORY_ESTIMATES = {
    code: estimate
    for estimate, codes in {
        "sadj": "sae sar iae iar",
        "sadjchng": "che chr",
        "trend": "tre trr",
        "trendchng": "tce tcr",
        "seasonal": "sfe sfr ssh",
        "aic": "lkh",
        "fcst": "fce fch",
        "arma": "amh",
        "td": "tdh",
    }.items()
    for code in codes.split()
}

# What must be multiplied back when a series was rescaled for the program.
_LEVELS = (
    "a1 a1c a18 a19 a3 a3p a4d a4p afd b1 b2 b6 b7 b11 b19 bct c1 c2 c6 c7 c11 c19 d1 d2 d6 d7 d11 "
    "d12 e1 e2 e11 f1 fch fct ltt mv ofd rnd s11 s12 saa sac sae saf se2 sec stc stl tal tfd "
    "tre trf"
)
_COMPONENTS = (
    "a10 a13 ao ars b3 b5 b8 b10 b13 b20 c4 c5 c9 c10 c13 c20 chl d4 d5 d8 d9 d10 d13 d16 d18 e3 "
    "fad fsd hol ira ls otl s10 s13 s14 s16 se3 sfd sfe so tad tc td usr yfd"
)
LEVEL_TABLES, COMPONENT_TABLES = frozenset(_LEVELS.split()), frozenset(_COMPONENTS.split())
