"""Small synthetic NRML documents."""

from pathlib import Path


def document(body, version="0.5"):
    namespaces = f'xmlns="http://openquake.org/xmlns/nrml/{version}" xmlns:gml="http://www.opengis.net/gml"'
    return f'<?xml version="1.0" encoding="utf-8"?>\n<nrml {namespaces}>\n{body}\n</nrml>\n'


def write(folder, name, body, version="0.5"):
    Path(folder, name).write_text(document(body, version), encoding="utf-8")
    return Path(folder, name)


LAW = '<truncGutenbergRichterMFD aValue="4" bValue="1" minMag="5" maxMag="7"/>'
LAW_RATE = 10**-1 - 10**-3
_SCALING = "<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>2</ruptAspectRatio>"
_LAYER = "<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth>"
_PLANES_AND_DEPTHS = """<nodalPlaneDist><nodalPlane probability="0.25" strike="0" dip="90" rake="0"/>
<nodalPlane probability="0.75" strike="90" dip="45" rake="90"/></nodalPlaneDist>
<hypoDepthDist><hypoDepth probability="0.4" depth="5"/><hypoDepth probability="0.6" depth="15"/></hypoDepthDist>"""
TRACE = "<gml:LineString><gml:posList>10 45 10 45.5</gml:posList></gml:LineString>"
SIMPLE = f"<simpleFaultGeometry>{TRACE}<dip>60</dip>{_LAYER}</simpleFaultGeometry>"


def _edge(tag, lon, depth_km):
    positions = f"{lon} 45 {depth_km} {lon} 46 {depth_km}"
    return f"<{tag}><gml:LineString><gml:posList>{positions}</gml:posList></gml:LineString></{tag}>"


_EDGES = _edge("faultTopEdge", 11, 2) + _edge("intermediateEdge", 11.2, 12) + _edge("faultBottomEdge", 11.3, 30)
COMPLEX = f"<complexFaultGeometry>{_EDGES}</complexFaultGeometry>"


def _source(kind, name, content):
    return f'<{kind}Source id="{name}" tectonicRegion="Active Shallow Crust">\n{content}\n</{kind}Source>'


def point(name="p", place="10.2 45.2", law=LAW):
    geometry = f"<pointGeometry><gml:Point><gml:pos>{place}</gml:pos></gml:Point>{_LAYER}</pointGeometry>"
    return _source("point", name, geometry + _SCALING + law + _PLANES_AND_DEPTHS)


def points(law):
    geometry = f"<multiPointGeometry><gml:posList>10 45 10.5 45</gml:posList>{_LAYER}</multiPointGeometry>"
    return _source("multiPoint", "m", geometry + _SCALING + law + _PLANES_AND_DEPTHS)


def area(ring="9 44 11 44 11 46 9 46"):
    outline = f"<gml:exterior><gml:LinearRing><gml:posList>{ring}</gml:posList></gml:LinearRing></gml:exterior>"
    geometry = f"<areaGeometry><gml:Polygon>{outline}</gml:Polygon>{_LAYER}</areaGeometry>"
    return _source("area", "a", geometry + _SCALING + LAW + _PLANES_AND_DEPTHS)


def fault(kind="simple", law=LAW):
    surface = {
        "simple": SIMPLE + _SCALING,
        "complex": COMPLEX + _SCALING,
        "characteristic": f"<surface>{SIMPLE}</surface>",
    }
    return _source(f"{kind}Fault", kind, f"{surface[kind]}{law}<rake>90</rake>")


def sources(*members):
    return "<sourceModel><sourceGroup>\n{}\n</sourceGroup></sourceModel>".format("\n".join(members))


def branch_set(kind, branches, **filters):
    """`branches` gives the weight of each model. Their ids are the kind with a number from 0."""
    attributes = " ".join(f'{name}="{value}"' for name, value in filters.items())
    listed = "\n".join(
        f'<logicTreeBranch branchID="{kind}{number}"><uncertaintyModel>{model}</uncertaintyModel>'
        f"<uncertaintyWeight>{weight}</uncertaintyWeight></logicTreeBranch>"
        for number, (model, weight) in enumerate(branches.items())
    )
    return f'<logicTreeBranchSet uncertaintyType="{kind}" {attributes}>\n{listed}\n</logicTreeBranchSet>'


def tree(*branch_sets):
    return "<logicTree>\n{}\n</logicTree>".format("\n".join(branch_sets))


EXPOSURE = """<exposureModel id="e"><description>Synthetic</description>
<conversions><area type="per_asset" unit="m2"/><costTypes>
<costType name="structural" type="per_area" unit="EUR"/>
<costType name="contents" type="per_asset" unit="EUR"/>
<costType name="nonstructural" type="aggregated" unit="EUR"/></costTypes></conversions>
<assets>
<asset id="007" taxonomy="brick" number="4" area="100"><location lon="10.1" lat="45.1"/>
<costs><cost type="structural" value="2"/><cost type="contents" value="30"/><cost type="nonstructural" value="5"/>
</costs><occupancies><occupancy period="day" occupants="2"/><occupancy period="night" occupants="6"/></occupancies>
<tags town="Viña"/></asset>
<asset id="b" taxonomy="brick" number="1" area="50"><location lon="10.3" lat="45.3"/>
<costs><cost type="structural" value="3"/><cost type="contents" value="10"/><cost type="nonstructural" value="7"/>
</costs><occupancies><occupancy period="day" occupants="1"/><occupancy period="night" occupants="3"/></occupancies>
<tags town="Quilpué"/></asset>
</assets></exposureModel>"""
VULNERABILITY = """<vulnerabilityModel>
<vulnerabilityFunction id="brick" dist="LN"><imls imt="PGA">0.1 0.5 1</imls>
<meanLRs>0.1 0.3 0.8</meanLRs><covLRs>0.3 0.2 0.1</covLRs></vulnerabilityFunction>
</vulnerabilityModel>"""
FRAGILITY = """<fragilityModel><limitStates>cracked fallen</limitStates>
<fragilityFunction id="brick" format="discrete"><imls imt="PGA" noDamageLimit="0.1">0.2 0.6</imls>
<poes ls="fallen">0.1 0.5</poes>
<poes ls="cracked">0.4 0.8</poes></fragilityFunction>
<fragilityFunction id="wood" format="continuous" shape="logncdf">
<imls imt="PGA" noDamageLimit="0.05" minIML="0.2" maxIML="1"/>
<params ls="cracked" mean="0.4" stddev="0.3"/>
<params ls="fallen" mean="1.2" stddev="0.9"/></fragilityFunction>
</fragilityModel>"""
RUPTURE = f"""<simpleFaultRupture><magnitude>7</magnitude><rake>90</rake><hypocenter lon="10.07" lat="45.1" depth="10"/>
{SIMPLE}</simpleFaultRupture>"""
MANY_LAWS = """<multiMFD kind="truncGutenbergRichterMFD" size="2"><a_val>4 3</a_val><b_val>1</b_val><min_mag>5</min_mag>
<max_mag>7</max_mag></multiMFD>"""
EVERY_KIND = [point(), points(MANY_LAWS), area(), fault("simple"), fault("complex"), fault("characteristic")]
