// Tables. Their widths arrive counted in digits, and the type shrinks until they fit the page.
#import "theme.typ": *

// A table of no more rows than this is kept on one page.
#let short = 10
#let rule = 0.7pt + accent

#let proportional(it) = {
  if it.columns == () { return }
  let digits = it.columns.map(column => column.width + 2).sum()
  let size = calc.min(table-size, text-width / (digits * serif-digit * 1.04))
  let count = it.columns.len()
  set text(size: size)
  set par(leading: 0.4em)
  // Spare room is shared out equally; a narrow table is not stretched across the whole page.
  let digit = size * serif-digit
  let spare = calc.min((text-width - digits * digit) / count, 16mm)
  let cells = for row in it.rows {
    if row.caption != none {
      let caption = text(weight: "semibold", fill: accent, row.caption)
      let inset = (top: 6pt, bottom: 3pt, left: 0.7 * digit)
      (grid.header(level: 2, grid.cell(colspan: count, align: left, inset: inset, caption)),)
    }
    if row.flagged { row.cells.map(text.with(weight: "semibold", fill: status-colours.failed)) } else { row.cells }
  }
  block(breakable: it.rows.len() > short, above: 1.1em, below: 1.3em, {
    grid(
      columns: it.columns.map(column => (column.width + 2) * digit + spare),
      align: it.columns.map(column => if column.right { right } else { left }),
      // Words that follow figures keep their distance from them.
      inset: it.columns.enumerate().map(((index, column)) => {
        let indent = if index > 0 and not column.right { spare * 0.6 } else { 0pt }
        let (left, right) = if column.right { (-digit, 0.7 * digit) } else { (0.7 * digit + indent, -digit) }
        (y: 3.1pt, left: left, right: right)
      }),
      fill: (_, y) => if y > 0 and calc.even(y) { shade },
      grid.header(
        grid.hline(stroke: rule),
        ..it.columns.map(column => grid.cell(align: bottom, text(weight: "semibold", fill: accent, column.heading))),
        grid.hline(stroke: 0.4pt + accent),
      ),
      ..cells,
      grid.hline(stroke: rule),
    )
    if it.controls != () { block(above: 0.7em, text(size: table-size, it.controls.join("\n"))) }
  })
}

#let lines(run) = if run.style == "diagonal" {
  par(run.lines.at(0) + underline(offset: 0.2em, evade: false, run.lines.at(1)) + run.lines.at(2))
} else if run.style == "plain" {
  par(run.lines.join("\n"))
} else {
  let colour = if run.style == "flagged" { status-colours.failed } else { ink }
  par(text(weight: "bold", fill: colour, run.lines.join("\n")))
}

// Rows come as finished lines of fixed pitch, which Typst sets many times faster than cells.
#let typed(it) = {
  let size = calc.min(typed-size, text-width / (calc.max(it.width, 1) * mono-digit * 1.005))
  set text(font: (mono, "DejaVu Sans Mono", "Libertinus Serif").flatten().dedup())
  set text(size: size, kerning: false, top-edge: 0.95em, bottom-edge: -0.33em, overhang: false)
  set par(leading: 0pt, spacing: 0pt, linebreaks: "simple")
  set block(spacing: 0pt)
  let passages = for (index, passage) in it.passages.enumerate() {
    let spaced = index > 0 and passage.runs.first().style == "caption"
    block(breakable: not passage.whole, above: if spaced { 0.7em } else { 0pt }, width: 100%, {
      for run in passage.runs { lines(run) }
      if index + 1 == it.passages.len() {
        block(width: 100%, above: 2.5pt, stroke: (top: 0.4pt + accent), inset: (top: 2.5pt), it.controls.join("\n"))
      }
    })
  }
  block(above: 3mm, below: 4mm, grid(
    columns: 1fr,
    inset: (y: 2.5pt),
    grid.header(grid.hline(stroke: rule), it.head.join("\n"), grid.hline(stroke: 0.4pt + accent)),
    passages,
  ))
}
