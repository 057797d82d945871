package xlsx

import (
	"archive/zip"
	"encoding/xml"
	"io"
)

const (
	formats       = "http://schemas.openxmlformats.org/"
	mainNamespace = formats + "spreadsheetml/2006/main"
	linkNamespace = formats + "officeDocument/2006/relationships"
	contentType   = "application/vnd.openxmlformats-officedocument.spreadsheetml."
	sheetPart     = "xl/worksheets/sheet1.xml"
)

// The attributes that pick each of the cellXfs in styles.
const (
	boldStyle  = ` s="1"`
	dateStyle  = ` s="2"`
	clockStyle = ` s="3"`
)

const styles = `<styleSheet xmlns="` + mainNamespace + `">
<numFmts count="2"><numFmt numFmtId="164" formatCode="yyyy-mm-dd"/><numFmt numFmtId="165" formatCode="yyyy-mm-dd hh:mm:ss"/></numFmts>
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="4">
<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/>
<xf numFmtId="164" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="165" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
</cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>`

const contentTypes = `<Types xmlns="` + formats + `package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
<Override PartName="/xl/workbook.xml" ContentType="` + contentType + `sheet.main+xml"/>
<Override PartName="/xl/styles.xml" ContentType="` + contentType + `styles+xml"/>
<Override PartName="/` + sheetPart + `" ContentType="` + contentType + `worksheet+xml"/>
</Types>`

func link(id, kind, target string) string {
	return `<Relationship Id="` + id + `" Type="` + linkNamespace + "/" + kind + `" Target="` + target + `"/>`
}

func linkList(items string) string {
	return `<Relationships xmlns="` + formats + `package/2006/relationships">` + items + "</Relationships>"
}

// startWorkbook writes all of a workbook but its one sheet, and returns the part for that.
func startWorkbook(archive *zip.Writer, sheet string) (io.Writer, error) {
	for _, part := range []struct{ name, content string }{
		{"[Content_Types].xml", contentTypes},
		{"_rels/.rels", linkList(link("rId1", "officeDocument", "xl/workbook.xml"))},
		{"xl/workbook.xml", `<workbook xmlns="` + mainNamespace + `" xmlns:r="` + linkNamespace + `">` +
			`<sheets><sheet name="` + escape(sheet) + `" sheetId="1" r:id="rId1"/></sheets></workbook>`},
		{"xl/_rels/workbook.xml.rels", linkList(link("rId1", "worksheet", "worksheets/sheet1.xml") + link("rId2", "styles", "styles.xml"))},
		{"xl/styles.xml", styles},
	} {
		w, err := archive.Create(part.name)
		if err == nil {
			_, err = io.WriteString(w, xml.Header+part.content)
		}
		if err != nil {
			return nil, err
		}
	}
	return archive.Create(sheetPart)
}
