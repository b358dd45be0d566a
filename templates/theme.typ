// The data, and the fonts, sizes and colours of the two looks. Override this file for a house style.
#let data = json("data.json")
#let classic = data.look == "classic"

// prilog holds three fonts: Libertinus Serif, New Computer Modern and DejaVu Sans Mono. Any other name counts only when
// these sources are compiled by hand, and otherwise gives way to the first or the last of the three.
#let serif = "Libertinus Serif"
#let mono = "DejaVu Sans Mono"
// The width of a digit in each, in em.
#let serif-digit = 0.465
#let mono-digit = 0.603

#let large = data.paper == "a3"
#let body-size = if large { 12.5pt } else { 10.5pt }
#let small-size = if large { 11pt } else { 9pt }
#let table-size = if large { 12pt } else { 9.5pt }
#let typed-size = if large { 11pt } else { 7.9pt }

#let ink = rgb("#181a1e")
#let muted = rgb("#5b626b")
#let hairline = 0.4pt + rgb("#b2b8bf")
#let accent = if classic { ink } else { rgb("#175696") }
#let shade = if classic { rgb("#f3f3f1") } else { rgb("#edf3f9") }
#let status-colours = (passed: rgb("#1c6e46"), note: rgb("#175696"), warning: rgb("#a86400"), failed: rgb("#b02020"))

#let margin = (x: 20mm, top: 23mm, bottom: 22mm)
#let paper-width = (a4: 210mm, a3: 297mm, us-letter: 8.5in, us-legal: 8.5in).at(data.paper)
#let text-width = paper-width - 2 * margin.x
