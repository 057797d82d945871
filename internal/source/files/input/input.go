// Package input opens a file as a stream of bytes or of UTF-8 text, whatever
// its compression and encoding.
package input

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// File is a file whose compression is known.
type File struct {
	// Name is what the user called it, and Path is where it is.
	Name, Path string
	Size       int64
	// Compression is "", "gzip", "zstd", "bzip2", "lz4" or "zip".
	Compression string
	// Extension is in lower case, and is the one before any compression's.
	Extension string
	// Head is the first bytes after decompression.
	Head []byte

	member   string // of a zip archive
	contents []byte // of a pipe, which can be read only once
	isPipe   bool
}

const headSize = 4096

var compressions = []struct {
	name       string
	magic      string
	extensions []string
}{
	{"gzip", "\x1f\x8b", []string{".gz", ".gzip"}},
	{"zstd", "\x28\xb5\x2f\xfd", []string{".zst", ".zstd"}},
	{"bzip2", "BZh", []string{".bz2"}},
	{"lz4", "\x04\x22\x4d\x18", []string{".lz4"}},
	{"zip", "PK\x03\x04", []string{".zip"}},
}

// SplitExtensions returns the lower-case extension of a name, and the compression that a further one stands for.
func SplitExtensions(name string) (extension, compression string) {
	name = strings.ToLower(name)
	for _, c := range compressions {
		if last := filepath.Ext(name); slices.Contains(c.extensions, last) {
			return filepath.Ext(strings.TrimSuffix(name, last)), c.name
		}
	}
	return filepath.Ext(name), ""
}

// Stat looks at the start of a file. A pipe is read into memory.
func Stat(name string) (*File, error) {
	absolute, err := filepath.Abs(name)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(name)
	if err != nil {
		return nil, err
	}
	f := &File{Name: name, Path: absolute, Size: info.Size(), isPipe: !info.Mode().IsRegular()}
	f.Extension, _ = SplitExtensions(name)
	if f.isPipe {
		if info.Mode()&(os.ModeNamedPipe|os.ModeSocket) == 0 {
			return nil, fmt.Errorf("%s is not a file", name)
		}
		if f.contents, err = os.ReadFile(name); err != nil {
			return nil, err
		}
		f.Size = int64(len(f.contents))
	}
	if err := f.readHead(); err != nil {
		return nil, err
	}
	for _, c := range compressions {
		if bytes.HasPrefix(f.Head, []byte(c.magic)) && (c.name != "bzip2" || bytes.HasPrefix(f.Head[min(4, len(f.Head)):], []byte("1AY&SY"))) {
			f.Compression = c.name
		}
	}
	if f.Compression == "zip" {
		if err := f.findMember(); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	if f.Compression != "" {
		return f, f.readHead()
	}
	return f, nil
}

// InMemory returns a file with the given contents, which are not compressed.
func InMemory(name string, contents []byte) *File {
	f := &File{Name: name, Size: int64(len(contents)), Head: contents[:min(len(contents), headSize)], contents: contents, isPipe: true}
	f.Extension, _ = SplitExtensions(name)
	return f
}

// OnDisk reports whether another program can open Path and find the same bytes.
func (f *File) OnDisk() bool { return !f.isPipe && !strings.HasPrefix(f.Path, "/dev/") }

func (f *File) readHead() error {
	r, err := f.Open()
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }()
	if f.Head, err = io.ReadAll(io.LimitReader(r, headSize)); err != nil {
		return fmt.Errorf("%s: %w", f.Name, err)
	}
	return nil
}

// findMember picks the one file of an archive. A workbook is left as it is.
func (f *File) findMember() error {
	raw, err := f.OpenRaw()
	if err != nil {
		return err
	}
	defer func() { _ = raw.Close() }()
	archive, err := zip.NewReader(raw, f.Size)
	if err != nil {
		return fmt.Errorf("the file is damaged or cut short: %w", err)
	}
	var members []string
	for _, m := range archive.File {
		switch {
		case strings.EqualFold(m.Name, "[Content_Types].xml"):
			f.Compression, f.Extension = "", ".xlsx"
			return nil
		case m.Name == "mimetype":
			return errors.New("OpenDocument files are not supported; save it as .xlsx or .csv")
		case !m.FileInfo().IsDir() && !strings.HasPrefix(m.Name, "__MACOSX/") && !strings.HasPrefix(path.Base(m.Name), "."):
			members = append(members, m.Name)
		}
	}
	if len(members) != 1 {
		return fmt.Errorf("a zip archive must hold one file, and this holds %d; unpack it first", len(members))
	}
	f.member, f.Extension = members[0], strings.ToLower(path.Ext(members[0]))
	return nil
}

// Raw is a file's bytes as they are stored.
type Raw interface {
	io.ReaderAt
	io.Closer
}

type memory struct{ *bytes.Reader }

func (memory) Close() error { return nil }

// OpenRaw opens the file without decompressing it.
func (f *File) OpenRaw() (Raw, error) {
	if f.isPipe {
		return memory{bytes.NewReader(f.contents)}, nil
	}
	return os.Open(f.Path)
}

type stream struct {
	io.Reader
	close func() error
}

func (s stream) Close() error { return s.close() }

// Cancellable returns a reader that fails once ctx ends. It reads little at a time, so that it soon notices.
func Cancellable(ctx context.Context, r io.Reader) io.Reader { return cancellable{r, ctx.Err} }

type cancellable struct {
	io.Reader
	cancelled func() error
}

func (c cancellable) Read(p []byte) (int, error) {
	if err := c.cancelled(); err != nil {
		return 0, err
	}
	return c.Reader.Read(p[:min(len(p), 1<<20)])
}

// Open returns the file's bytes after decompression.
func (f *File) Open() (io.ReadCloser, error) {
	raw, err := f.OpenRaw()
	if err != nil {
		return nil, err
	}
	out := stream{io.NewSectionReader(raw, 0, f.Size), raw.Close}
	if f.Compression == "" {
		return out, nil
	}
	packed := bufio.NewReaderSize(out.Reader, 1<<16)
	var unpacked io.Reader
	switch f.Compression {
	case "gzip":
		unpacked, err = gzip.NewReader(packed)
	case "bzip2":
		unpacked = bzip2.NewReader(packed)
	case "lz4":
		unpacked = lz4.NewReader(packed)
	case "zstd":
		unpacked, err = zstd.NewReader(packed, zstd.WithDecoderConcurrency(1))
	case "zip":
		var archive *zip.Reader
		if archive, err = zip.NewReader(raw, f.Size); err == nil {
			unpacked, err = archive.Open(f.member)
		}
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: the %s data is damaged: %w", f.Name, f.Compression, err), raw.Close())
	}
	out.Reader = unpacking{unpacked, f.Compression}
	return out, nil
}

// unpacking keeps a stream that is cut short from passing for one that has ended.
type unpacking struct {
	io.Reader
	compression string
}

func (u unpacking) Read(p []byte) (int, error) {
	n, err := u.Reader.Read(p)
	if err != nil && err != io.EOF { // readers must give io.EOF itself
		err = fmt.Errorf("the %s data is damaged or cut short: %s", u.compression, err.Error())
	}
	return n, err
}
