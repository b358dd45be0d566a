// The top and the foot of page one, and the contents.
#import "theme.typ": *

#let caption(body) = text(size: 8pt, fill: muted, tracking: 0.06em, upper(body))

#let cover = if data.cover != none {
  let size = if data.title.len() > 140 { 13pt } else if data.title.len() > 48 { 18pt } else { 23pt }
  let titles = {
    set par(spacing: 3.6mm, leading: 0.52em)
    par(text(size: 9.5pt, weight: "semibold", fill: accent, tracking: 0.14em, upper(data.kind)))
    par(text(size: size, weight: "semibold", data.title))
    if data.subtitle != "" { par(text(size: 12.5pt, fill: muted, data.subtitle)) }
  }
  if data.cover.logo == none { titles } else {
    let logo = context {
      let wide = image(data.cover.logo, width: 42mm)
      if measure(wide).height > 22mm { image(data.cover.logo, height: 22mm) } else { wide }
    }
    grid(columns: (1fr, 42mm), column-gutter: 8mm, align: (left, right), titles, logo)
  }
  block(above: 4.5mm, below: 3.5mm, line(length: 100%, stroke: 1.2pt + accent))
  let facts = data.cover.facts
  if facts != () {
    block(above: 0mm, below: 5.5mm, grid(
      columns: (1fr,) * calc.min(facts.len(), if facts.len() == 4 { 4 } else { 3 }),
      gutter: 3.5mm,
      ..facts.map(fact => caption(fact.label) + linebreak() + fact.value),
    ))
  }
}

// The tallest that fits the room left on the page, or none.
#let vignette = block(height: 1fr, width: 100%, spacing: 0mm, layout(room => {
  let fitting = data.vignettes.find(it => it.aspect * room.width + 5mm < room.height)
  if fitting != none { place(dy: 5mm, image(fitting.file, width: room.width)) }
}))

#let signatures = {
  let field(label) = block(width: 100%, stroke: (top: 0.5pt + muted), inset: (top: 4pt), {
    text(size: 8.5pt, fill: muted, label)
  })
  let signer(role) = field(role + " (" + data.words.signature + ")")
  v(9mm)
  grid(
    columns: (1fr, 1fr, 1fr),
    column-gutter: 8mm,
    align: left,
    field(data.words.place_and_date), signer(data.words.prepared), signer(data.words.checked),
  )
}

// The entries come from the data, and only their page numbers from the layout.
#let contents(sections) = {
  let listed(it) = it.type == "appendix" or (it.type == "heading" and it.level == 1)
  let entries = sections.map(section => section.blocks.filter(listed).map(it => (..it, section: section.name))).flatten()
  if entries.len() < 4 { return }
  heading(outlined: false, bookmarked: true, data.words.contents)
  context {
    let places = query(heading.where(level: 1, outlined: true)).map(it => it.location())
    places = places.slice(calc.max(places.len() - entries.len(), 0))
    let (number, cells) = (0, ())
    for (index, it) in entries.enumerate() {
      if it.type == "heading" { number += 1 }
      let place = places.at(index, default: none)
      let linked(body) = if place == none { body } else { link(place, body) }
      let label = if it.type == "appendix" { it.label } else if it.section == "provenance" { "" } else { str(number) }
      let page = if place == none { "" } else { str(place.page()) }
      cells.push((text(fill: muted, label), linked(it.text), linked(page)))
    }
    set text(size: small-size)
    set par(leading: 0.4em)
    let column(cells) = grid(
      columns: (auto, 1fr, 1.6em),
      inset: (y: 2.8pt),
      column-gutter: 0.7em,
      align: (left, left, right),
      ..cells.flatten(),
    )
    let half = calc.ceil(cells.len() / 2)
    grid(columns: (1fr, 1fr), column-gutter: 9mm, column(cells.slice(0, half)), column(cells.slice(half)))
  }
}
