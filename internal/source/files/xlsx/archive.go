package xlsx

import (
	"archive/zip"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"path"
	"strings"

	"github.com/kodiakframe/kodiak/internal/source/files/input"
)

// archive is a zip file of parts that name one another, as part 2 of ECMA-376 lays it out.
type archive struct {
	io.Closer
	parts map[string]*zip.File // by partKey
}

// partKey returns a part's name in the form in which names are compared.
func partKey(name string) string {
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	return strings.ToLower(path.Clean("/" + strings.ReplaceAll(name, `\`, "/")))
}

func openArchive(f *input.File) (*archive, error) {
	raw, err := f.OpenRaw()
	if err != nil {
		return nil, err
	}
	zipped, err := zip.NewReader(raw, f.Size)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("it is not an xlsx workbook: %w", err), raw.Close())
	}
	a := &archive{Closer: raw, parts: map[string]*zip.File{}}
	for _, part := range zipped.File {
		a.parts[partKey(part.Name)] = part
	}
	return a, nil
}

// open returns a part's XML. It goes by the size that the archive states, since package zip reads no more than that.
func (a *archive) open(ctx context.Context, name string, limit uint64) (*tokens, error) {
	part, ok := a.parts[partKey(name)]
	if !ok {
		return nil, fmt.Errorf("its part %s: %w", name, fs.ErrNotExist)
	}
	if part.UncompressedSize64 > limit {
		return nil, fmt.Errorf("its part %s is larger than %d MB", name, limit>>20)
	}
	r, err := part.Open()
	if err != nil {
		return nil, fmt.Errorf("its part %s is damaged: %w", name, err)
	}
	return newTokens(ctx, r), nil
}

// maxIndexPart bounds the unpacked size of the parts that list sheets, styles and other parts.
const maxIndexPart = 256 << 20

// eachElement visits the elements of a part that holds no text, each with the name of its parent.
func (a *archive) eachElement(ctx context.Context, name string, visit func(parent string, e xml.StartElement)) error {
	part, err := a.open(ctx, name, maxIndexPart)
	if err != nil {
		return err
	}
	for {
		parent := part.inside()
		token, err := part.next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("its part %s: %w", name, err)
		}
		if e, ok := token.(xml.StartElement); ok {
			visit(parent, e)
		}
	}
}

// relationship leads from one part to another.
type relationship struct {
	id, part string
	// kind is the last word of the type, in which Strict and Transitional agree.
	kind string
}

// links returns the relationships of a part, or for "/" those of the package.
func (a *archive) links(ctx context.Context, from string) (links []relationship, err error) {
	folder, name := path.Split(from)
	err = a.eachElement(ctx, folder+"_rels/"+name+".rels", func(_ string, e xml.StartElement) {
		target := strings.ReplaceAll(attribute(e, "Target"), `\`, "/")
		if target == "" || attribute(e, "TargetMode") == "External" {
			return
		}
		if !path.IsAbs(target) {
			target = path.Join(folder, target)
		}
		links = append(links, relationship{attribute(e, "Id"), target, path.Base(attribute(e, "Type"))})
	})
	return links, err
}

// findWorkbook returns the package's main part, if its content type is a workbook's.
func (a *archive) findWorkbook(ctx context.Context) (string, error) {
	links, err := a.links(ctx, "/")
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	var main, mainType string
	for _, l := range links {
		if l.kind == "officeDocument" {
			main = l.part
		}
	}
	err = a.eachElement(ctx, "/[Content_Types].xml", func(_ string, e xml.StartElement) {
		name, kind := attribute(e, "PartName"), strings.ToLower(attribute(e, "ContentType"))
		if main == "" && isWorkbookType(kind) {
			main = name
		}
		if name != "" && partKey(name) == partKey(main) {
			mainType = kind
		}
	})
	switch {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return "", err
	case strings.HasSuffix(strings.ToLower(main), ".bin"):
		return "", errors.New("it is a binary .xlsb workbook; save it as .xlsx")
	case main == "":
		main = "/xl/workbook.xml" // where writers that leave out both lists put it
	}
	if a.parts[partKey(main)] == nil || strings.HasSuffix(mainType, ".main+xml") && !isWorkbookType(mainType) {
		return "", errors.New("it is an Office file, but not an xlsx workbook")
	}
	return main, nil
}

func isWorkbookType(kind string) bool {
	return strings.HasSuffix(kind, ".main+xml") && (strings.Contains(kind, "spreadsheetml") || strings.Contains(kind, "ms-excel"))
}
