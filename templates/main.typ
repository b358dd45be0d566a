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
  if data.cover.signed { place(bottom, float: true, clearance: 4mm, signatures) }
  cover
}
#for it in summary { section(it) }

// A summary that has run over to page two is followed at once, so that no page is left almost empty.
#if summary != () and rest != () [
  #metadata(none) <summary-end>
  #context if query(<summary-end>).all(end => end.location().page() == 1) {
    vignette
    pagebreak(weak: true)
  }
]

#if data.contents { contents(rest) }
#for it in rest { section(it) }
