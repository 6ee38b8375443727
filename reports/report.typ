// The PDF's pages. All words come from the JSON in `sys.inputs`, and are shown as strings, never evaluated.

#import "style.typ": *
#import "blocks.typ"

#let report = json(bytes(sys.inputs.layout))
#let draw = dictionary(blocks)

#set document(title: report.parts.first().title)
#set text(font: serif, size: 10.5pt, fill: ink, lang: "en", hyphenate: false)
#set par(leading: 0.55em, spacing: 1em)
#set page(
  paper: "a4",
  margin: (x: margin, top: 17mm, bottom: 21mm),
  foreground: if report.draft == true {
    rotate(-50deg, text(font: sans, size: 120pt, weight: "bold", fill: rgb("#53389e1c"), "DRAFT"))
  },
  footer: context block(stroke: (top: hairline), inset: (top: 5pt), grid(
    columns: (1fr, auto),
    column-gutter: 8mm,
    small(size: 6.6pt, words(report.footer)),
    small(size: 6.6pt)[Page #counter(page).display() of #counter(page).final().first()],
  )),
)

#show heading.where(level: 1): it => block(
  width: 100%,
  above: 26pt,
  below: 11pt,
  sticky: true,
  stroke: (bottom: 1.2pt + navy),
  inset: (bottom: 7pt),
  text(size: 16pt, fill: navy, words(it.body)),
)
#show heading.where(level: 2): it => block(above: 16pt, below: 8pt, sticky: true, capitals(it.body))

#let drawn-blocks(part, ..chart-options) = for (index, item) in part.blocks.enumerate() {
  let drawn = if item.kind == "ChartBlock" { blocks.ChartBlock(item, ..chart-options) } else { draw.at(item.kind)(item) }
  // A section's opening words stay with its first exhibit.
  if index == 0 and item.kind == "Paragraph" { block(sticky: true, drawn) } else { drawn }
}

#let front(room) = {
  let part = report.parts.first()
  capitals(report.kicker, fill: muted)
  show heading.where(level: 1): it => block(above: 9pt, below: 11pt, text(size: 19pt, fill: navy, words(it.body, room: room)))
  show heading.where(level: 2): it => block(above: 11pt, below: 6pt, sticky: true, capitals(it.body))
  [#heading(part.title)#label(part.anchor)]
  drawn-blocks(part, room: text-width, spacing: 11pt)
}

// The committee's page is set smaller until it fits. One that is too long even so runs on, and the contents follow it.
#place(top + left, dx: -margin, dy: -17mm, rect(width: 210mm, height: 4mm, fill: navy))
#context {
  let at(size) = block(width: text-width / size, front(text-width / size))
  let size = (1, 0.95, 0.9, 0.85, 0.8, 0.75).find(size => measure(at(size)).height * size < 258mm)
  if size == none { front(text-width) } else {
    scale(size * 100%, origin: top + left, reflow: true, at(size))
    pagebreak(weak: true)
  }
}

#for part in report.parts.slice(1) {
  let title = if part.label == "" { part.title } else { text(fill: muted, weight: "regular", part.label + "  ") + part.title }
  [#heading(title)#label(part.anchor)]
  drawn-blocks(part)
}
