// The paper, its running head and foot, and the headings.
#import "theme.typ": *

#let head = context if here().page() > 1 or data.cover == none {
  set text(size: 8.5pt, fill: muted)
  block(width: 100%, stroke: (bottom: hairline), inset: (bottom: 4pt), {
    grid(columns: (1fr, auto), column-gutter: 1em, align: bottom, data.short_title, data.short_subtitle)
  })
}

#let foot = context {
  set text(size: 8.5pt, fill: muted)
  (data.kind, data.number).filter(it => it != none).join("  ·  ")
  h(1fr)
  data.words.of.replace("{page}", str(here().page())).replace("{pages}", str(counter(page).final().first()))
}

#let report(body) = {
  set document(
    title: data.short_title,
    author: if data.author == none { () } else { data.author },
    description: data.kind,
    keywords: data.program,
    date: datetime(..data.date),
  )
  set page(paper: data.paper, margin: margin, header: head, footer: foot)
  set text(font: (serif, "Libertinus Serif", "DejaVu Sans Mono").flatten().dedup())
  set text(size: body-size, fill: ink, lang: data.language, hyphenate: false, number-width: "tabular")
  set text(ligatures: false)
  set par(leading: 0.58em, spacing: 0.9em)
  set block(spacing: 1.1em)
  // An empty box lets an overlong word break, and leaves nothing in the text that readers search and copy.
  show "\u{200b}": box()
  show heading.where(level: 1): set text(size: body-size + 3.5pt, weight: "semibold", fill: accent)
  show heading.where(level: 1): set block(above: 1.7em, below: 0.8em)
  show heading.where(level: 2): set text(size: body-size + 1pt, weight: "semibold", fill: accent)
  show heading.where(level: 2): set block(above: 1.3em, below: 0.7em)
  body
}
