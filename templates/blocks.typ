// How each kind of block is set.
#import "theme.typ": *
#import "tables.typ": proportional, typed

// Each status has a shape of its own, so that it survives a black-and-white print.
#let badge(status) = {
  let colour = status-colours.at(status)
  let pen = (paint: white, thickness: 1.05mm, cap: "round", join: "round")
  let stroke(..points) = {
    let (first, ..rest) = points.pos().map(((x, y)) => (x * 1mm, y * 1mm))
    place(curve(stroke: pen, curve.move(first), ..rest.map(curve.line)))
  }
  box(width: 10mm, height: 10mm, if status == "passed" {
    place(circle(radius: 5mm, fill: colour))
    stroke((2.7, 5.2), (4.4, 6.9), (7.4, 3.4))
  } else if status == "note" {
    place(circle(radius: 5mm, fill: colour))
    stroke((5, 4.6), (5, 7.5))
    stroke((5, 2.6), (5, 2.65))
  } else if status == "warning" {
    place(polygon(fill: colour, (5mm, 0mm), (10.5mm, 9.5mm), (-0.5mm, 9.5mm)))
    stroke((5, 3.3), (5, 5.9))
    stroke((5, 7.8), (5, 7.85))
  } else {
    place(square(size: 10mm, radius: 1mm, fill: colour))
    stroke((3, 3), (7, 7))
    stroke((7, 3), (3, 7))
  })
}

#let verdict(it) = {
  let colour = status-colours.at(it.status)
  block(width: 100%, breakable: false, fill: colour.lighten(93%), stroke: 0.8pt + colour, inset: 4mm, radius: 1mm, grid(
    columns: (10mm, 1fr),
    column-gutter: 4.5mm,
    align: (top + left, horizon + left),
    badge(it.status),
    {
      set par(spacing: 0.75em)
      par(text(size: 14pt, weight: "bold", fill: colour.darken(15%), it.title))
      if it.text != "" { par(it.text) }
    },
  ))
}

#let highlights(it) = block(breakable: false, grid(
  columns: (1fr,) * calc.min(it.items.len(), 4),
  gutter: 2.5mm,
  fill: shade,
  inset: 3mm,
  ..it.items.map(item => {
    set par(spacing: 0.65em, leading: 0.4em)
    par(text(size: 16pt, weight: "semibold", fill: accent, item.value))
    par(text(size: small-size, fill: muted, item.label))
  }),
))

#let facts(it) = grid(
  columns: (27%, 1fr),
  inset: (x, _) => (y: 4.6pt, right: if x == 0 { 4mm } else { 0mm }),
  stroke: (_, y) => if y > 0 { (top: hairline) },
  ..for item in it.items {
    (text(weight: "semibold", item.label), item.value).map(grid.cell.with(breakable: item.value.len() > 600))
  },
)

#let picture(it) = block(breakable: false, width: 100%, above: 1.3em, below: 1.4em, {
  align(center, image(it.file, width: calc.min(text-width, 230mm)))
  block(above: 0.7em, text(size: small-size, text(weight: "semibold", it.label) + h(0.6em) + it.caption))
})

#let appendix(it) = {
  show heading: set text(font: (mono, "DejaVu Sans Mono").flatten(), size: typed-size * 1.2, weight: "bold") if classic
  show heading: set text(size: body-size + 1.5pt) if not classic
  show heading: set block(above: 9mm, below: 3mm)
  heading(it.label + " \u{2003}" + if classic { upper(it.text) } else { it.text })
}

#let one(it, section, introduces) = if it.type == "heading" {
  let numbered = it.level == 1 and section not in ("summary", "provenance")
  heading(level: it.level, numbering: if numbered { "1" + "\u{2002}" }, bookmarked: it.level == 1, it.text)
} else if it.type == "paragraph" {
  let size = if section == "appendices" { table-size } else { body-size }
  block(sticky: introduces, breakable: not introduces, spacing: 0.9em, par(text(size: size, it.text)))
} else if it.type == "note" {
  block(sticky: it.at("leads", default: false), spacing: 0.7em, text(size: small-size, fill: muted, it.text))
} else if it.type == "bullets" {
  list(spacing: 0.75em, tight: false, marker: text(fill: accent, "•"), ..it.items)
} else {
  (
    appendix: appendix,
    verdict: verdict,
    highlights: highlights,
    facts: facts,
    figure: picture,
    table: proportional,
    typed: typed,
  ).at(it.type)(it)
}

// With `sticky`, a short last block stays on the page of whatever follows.
#let section(section, sticky: false) = for (index, it) in section.blocks.enumerate() {
  // Words that introduce a table or a figure stay on its page.
  let next = section.blocks.at(index + 1, default: (type: none)).type
  let goes-on = section.name == "appendices" and next == "paragraph"
  let body = one(it, section.name, goes-on or next in ("table", "typed", "figure", "facts", "bullets"))
  let sticks = sticky and next == none and json.encode(it, pretty: false).len() < 2600
  if sticks { block(sticky: true, above: 3mm, body) } else { body }
}
