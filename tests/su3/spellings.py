"""Irreps as people write them. Python, the command and the atlas's search must agree on these."""

READ = {
    (1, 0): ["triplet", "fundamental", "(3bar)*", "𝟑", "(3)"],
    (2, 1): [
        "2,1", "(2, 1)", "[2,1]", "{2, 1}", "p2q1", "P2Q1", "p2, q1", " 2 1 ", "15", "2，1", "2;1",
        "2.0, 1.0", "D(2,1)", "p002q001", "(1,2)bar", "[3 1 0]",
    ],
    (1, 2): [r"\overline{(2,1)}", "anti-(2,1)", "{2,1}*", "[3,1,0]^*", "{15}*", "(2,1)*"],
    (0, 3): [
        "10bar", "10BAR", "10*", "10 bar", "10b", "1\u03050\u0305", "anti-10-plet", "10plet*",
        "antidecuplet", "1\u03040", r"\textbf{10}^*", "D(0,3)", r"$\overline{\mathbf{10}}$",
    ],
    (4, 0): ["15'", "15′", "15’"],
    (0, 4): ["15'bar", "15bar'", "15′*", r"\overline{15}^{\prime}", r"\overline{15'}", "anti-15'"],
    (1, 1): [
        "8", "8bar", "\u00a08\n", "octet", "Adjoint", "[2,1,0]", "[3,2,1]", "(3, 2, 1)", "８",
        "（１，１）", "8-plet", r"$\mathbf{8}$", "{8}", "Ｄ（１，１）",
    ],
    (0, 1): [
        "anti-3", "anti 3", "antitriplet", "Anti-Fundamental", "triplet*", "3^*", "(1,0)*",
        r"\bar{3}", r"\bar 3", r"$\overline{\mathbf{3}}$", r"\mathbf{\bar{3}}", "[1,1,0]",
        "3\u0304", "3^{*}", r"{\bf \bar3}", "triplet bar",
    ],
    (14, 0): ["120''", '120"', "120″"],
    (0, 14): [r"120^{\prime\prime *}", "120'bar'", "120''b"],
}  # fmt: skip

# Each with the two spellings that its error offers.
AMBIGUOUS = {
    "(10)": ("10", "(1,0)"),
    "(01)": ("1", "(0,1)"),
    "D(10)": ("10", "(1,0)"),
    "(15)*": ("15*", "(1,5)*"),
    "[21]": ("21", "[2,1,0]"),
    "[3]": ("3", "[3,0,0]"),
    "[15]": ("15", "[15,0,0]"),
    "[210]": ("210", "[2,1,0]"),
    "1,000": ("1000", "1,0"),
}

# By words of their error.
REFUSED = {
    "product": ["3^6", "3^{6}", "3⁶", "8x8", "3⊗3", "1^0"],
    "copies": ["8₁", "8_1", "8_{1}", "(1,1)₂"],
    "Young rows out": ["[2,1^2]", "[2,1²]", "[1^3]", "(2^2,0)"],
    "more than once": [r"\bar{\bar{3}}", "anti-3bar", "3**", r"\bar{3}^*", "3\u0304*"],
    "No irrep is named": ["7", "0", "8'", "(11)"],
    "whole number": ["-1,0", "−1,0", "1.5,0"],
    "no Young diagram": ["[1,2,0]"],
    "is no irrep": [
        "", "1,2,3", "2.1", "(2,1", "nonet", "-3", "anti", "octets", "9" * 5000,
        r"\mathbf{3}\mathbf{6}", r"1\bar{0}", r"3\bf6", "{3}{6}^*", "octet 1", "triplet6",
        "3-plet6", "8-", "8_", "8^", "^8", r"\bar{3", "③⑥", "3\u0304\u0304", "(1,1\u0304)",
        r"\bar{2},1", "2,1bar", "{2,1bar}", "(2,1)'", "(2,1]", "{}",
    ],
}  # fmt: skip
