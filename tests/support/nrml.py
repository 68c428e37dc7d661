"""Source models in NRML, as text."""

GUTENBERG_RICHTER = '<truncGutenbergRichterMFD aValue="4" bValue="1" minMag="5" maxMag="7"/>'


def source(name="s", law=GUTENBERG_RICHTER, coordinates="7 47"):
    """A point source, or an area source if there are several pairs of coordinates."""
    if len(coordinates.split()) == 2:
        kind, shape = "point", f"<gml:Point><gml:pos>{coordinates}</gml:pos></gml:Point>"
    else:
        ring = f"<gml:LinearRing><gml:posList>{coordinates}</gml:posList></gml:LinearRing>"
        kind, shape = "area", f"<gml:Polygon><gml:exterior>{ring}</gml:exterior></gml:Polygon>"
    return f"""<{kind}Source id="{name}"><{kind}Geometry>{shape}</{kind}Geometry>{law}
      <nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>
      <hypoDepthDist><hypoDepth probability="0.25" depth="5"/><hypoDepth probability="0.75" depth="15"/></hypoDepthDist>
    </{kind}Source>"""


def one_magnitude(magnitude, annual_rate):
    return f"<arbitraryMFD><occurRates>{annual_rate}</occurRates><magnitudes>{magnitude}</magnitudes></arbitraryMFD>"


def write_nrml(folder, sources, version="0.5", group=""):
    body = f"<sourceGroup {group}>{sources}</sourceGroup>" if version == "0.5" else sources
    spaces = f'xmlns="http://openquake.org/xmlns/nrml/{version}" xmlns:gml="http://www.opengis.net/gml"'
    (folder / "sources.xml").write_text(f"<nrml {spaces}><sourceModel>{body}</sourceModel></nrml>")
    return folder / "sources.xml"
