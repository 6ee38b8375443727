// One function for each class in corrval.reporting.blocks, under the same name.

#import "style.typ": *
#import "tables.typ": TableBlock

#let Heading(item) = if item.minor {
  block(sticky: true, above: 11pt, below: 6pt, strong(words(item.text)))
} else {
  heading(level: 2, item.text)
}

#let Paragraph(item) = if item.tone == "lead" {
  block(below: 11pt, text(size: 14.5pt, fill: navy, words(item.text)))
} else if item.tone == "warning" {
  let look = (fill: rgb("#f5f2fc"), stroke: 0.8pt + rgb("#53389e"), inset: (x: 8pt, y: 6pt))
  block(width: 100%, ..look, small(fill: rgb("#42297f"), weight: "bold", size: 8pt, words(item.text)))
} else if item.tone == "note" {
  note(item.text)
} else {
  block(words(item.text))
}

#let Bullets(item) = list(spacing: 8.5pt, ..item.items.map(words))

#let Callout(item) = block(
  width: 100%,
  fill: rgb("#eef3f9"),
  stroke: (left: 2pt + navy),
  inset: (x: 9pt, y: 8pt),
  item.items.map(line => block(spacing: 9pt, words(line))).join(),
)

#let Conclusion(item) = block(
  width: 100%,
  spacing: 8pt,
  fill: opinion-tints.at(item.opinion),
  stroke: (left: 3pt + opinion-tones.at(item.opinion)),
  inset: (x: 9pt, top: 8pt, bottom: if item.points == () { 8pt } else { 3pt }),
  {
    box(fill: opinion-tones.at(item.opinion), inset: (x: 4pt), outset: (y: 3pt), capitals(item.opinion, fill: white))
    h(6pt)
    if item.points.len() > 1 {
      words(item.subject)
      block(above: 9pt, below: 8pt, text(size: 14pt, fill: navy, words(item.headline)))
    } else [#words(item.subject). #words(item.headline)]
    set par(leading: 0.45em)
    set text(size: 10pt)
    if item.points != () {
      block(above: 7pt, grid(
        columns: (35mm, 1fr),
        inset: (y: 4.5pt),
        stroke: (top: 0.5pt + rgb("#0002")),
        ..item.points.map(each => (strong(each.key), words(each.value, room: 125mm))).flatten(),
      ))
    }
  },
)

#let Notes(item) = {
  set par(leading: 0.42em)
  text(size: 9pt, list(spacing: 5pt, ..item.items.map(words)))
}

#let Facts(item) = if item.inline {
  let fact(each) = box(stack(spacing: 4.5pt, small(each.key), strong(words(each.value))))
  block(width: 100%, stroke: (y: hairline), inset: (y: 7pt), item.items.map(fact).join(h(24pt, weak: true)))
} else {
  let value(each) = words(room: 116mm, if each.literal { text(font: mono, size: 7.6pt, each.value) } else { each.value })
  set text(size: 9.5pt)
  block(breakable: item.items.len() > 4 or item.items.any(each => is-long(each.value)), grid(
    columns: (58mm, 1fr),
    inset: (y: 4pt),
    stroke: (bottom: hairline),
    ..item.items.map(each => (pad(right: 3mm, text(fill: muted, words(each.key, room: 55mm))), value(each))).flatten(),
  ))
}

#let Tally(item) = block(breakable: false, above: 11pt, grid(
  columns: (1fr,) * item.items.len(),
  column-gutter: 6pt,
  inset: 7pt,
  ..item.items.map(each => grid.cell(
    fill: if each.count > 0 { tints.at(each.verdict) },
    stroke: if each.count > 0 { (top: 2pt + tones.at(each.verdict)) } else { hairline },
    {
      text(size: 18pt, weight: "bold", fill: if each.count > 0 { ink } else { muted }, str(each.count))
      h(7pt)
      badge(each.verdict)
      set par(leading: 0.4em)
      block(above: 6pt, text(size: 8.8pt, each.meaning))
    },
  )),
))

#let judgement(item) = {
  strong(words(item.subject))
  let lines = item.context.map(line => text(size: 9.3pt, fill: muted, words(line)))
  if lines.len() == 1 { h(0.7em) + lines.first() }
  if item.message != "" { block(above: 6.5pt, words(item.message)) }
  if lines.len() > 1 { block(above: 6.5pt, lines.join(linebreak())) }
}

#let Judgements(item) = grid(
  columns: (20mm, 1fr),
  inset: (y: 5.5pt),
  stroke: (y: hairline),
  ..item.items.map(each => (badge(each.verdict), grid.cell(breakable: false, judgement(each)))).flatten(),
)

#let page-of(anchor) = context counter(page).at(label(anchor)).first()

#let Contents(item) = grid(
  columns: (8mm, 1fr, 12mm),
  align: (left, left, right),
  inset: (y: 4.5pt),
  stroke: (bottom: hairline),
  ..for each in item.items {
    (text(fill: muted, each.label), words(each.text), page-of(each.anchor)).map(link.with(label(each.anchor)))
  },
)

#let Pointer(item) = {
  let target(each) = link(label(each.anchor), {
    text(fill: blue, if each.label != "" { strong(each.label) + " " } + each.text)
    [ (page~#page-of(each.anchor))]
  })
  note([#item.lead #item.items.map(target).join("; ").])
}

#let picture(svg, ..size) = image(bytes(svg), format: "svg", ..size)

#let panel(each, width, title) = block(breakable: false, {
  if each.text != "" { block(below: 3pt, small(fill: ink, weight: "bold", words(each.text, room: width))) }
  let drawn = picture.with(each.svg, alt: if each.text == "" { title } else { each.text })
  if measure(drawn(width: width)).height > 210mm { drawn(height: 210mm) } else { drawn(width: width) }
})

#let ChartBlock(item, room: text-width, spacing: 17pt) = context {
  let drawing = item.drawing
  let gap = 8pt
  let width = (room - gap * (drawing.columns - 1)) / drawing.columns
  let key(each) = box(box(baseline: 1.8pt, picture(each.svg, width: 18pt)) + h(3pt) + small(fill: ink, words(each.text)))
  let legend = [#drawing.legend.map(key).join(h(10pt, weak: true))]
  let axis = small(words(drawing.vertical_label))
  let rows = drawing.panels.chunks(drawing.columns)
  let body = {
    caption(item, item.title)
    block(sticky: true, below: 7pt, if measure(axis + legend).width < text-width - 14pt {
      axis + h(1fr) + legend
    } else {
      legend + linebreak() + axis
    })
    for (number, row) in rows.enumerate(start: 1) {
      let panels = row.map(each => panel(each, width, item.title))
      let shown = grid(columns: (width,) * drawing.columns, column-gutter: gap, align: bottom, ..panels)
      block(breakable: false, sticky: number == rows.len(), spacing: 6pt, shown)
    }
    block(width: 100%, above: 3pt, sticky: item.note != "", align(center, small(words(drawing.horizontal_label))))
    note(item.note)
  }
  block(spacing: spacing, breakable: measure(body, width: room).height > 95mm, body)
}
