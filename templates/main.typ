// The report: page one, the contents, then every section of data.json in turn.
#import "theme.typ": data
#import "page.typ": report
#import "cover.typ": contents, cover, signatures, vignette
#import "blocks.typ": section

#show: report

#for file in data.attachments {
  let bytes = read(file.file, encoding: none)
  pdf.attach(file.name, bytes, relationship: "source", mime-type: file.type, description: file.name)
}

#let summary = data.sections.filter(it => it.name == "summary")
#let rest = data.sections.filter(it => it.name != "summary")

#if data.cover != none {
  if data.cover.signed { place(bottom, float: true, clearance: 2mm, signatures) }
  cover
}
#for it in summary { section(it) }

// The contents fill page one where there is no map to do so.
#let contents-first = data.contents and data.vignettes == () and json.encode(summary).len() < 3000
#if contents-first { contents(rest) }

// A summary that has run over to page two is followed at once, so that no page is left almost empty.
#if summary != () and rest.any(it => it.name != "provenance") [
  #metadata(none) <summary-end>
  #context if query(<summary-end>).all(end => end.location().page() == 1) {
    vignette
    pagebreak(weak: true)
  }
]

#if data.contents and not contents-first { contents(rest) }

// A short provenance is kept whole, and takes the block before it along rather than stand alone on a page.
#let is-short(it) = it.name == "provenance" and json.encode(it.blocks).len() < 6000
#for (index, it) in rest.enumerate() {
  if is-short(it) {
    block(breakable: false, above: 2.2em, section(it))
  } else {
    section(it, sticky: index + 2 == rest.len() and is-short(rest.last()))
  }
}
