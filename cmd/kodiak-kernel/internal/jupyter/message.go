package jupyter

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

const (
	protocolVersion = "5.3"
	delimiter       = "<IDS|MSG>"
	// mostSignatures is how many signatures are kept to notice a replay.
	mostSignatures = 1 << 16
)

// fields is the content of a message.
type fields = map[string]any

// message is a request whose signature has been checked.
type message struct {
	identities [][]byte
	header     []byte
	kind       string
	content    struct {
		Code         string `json:"code"`
		Cursor       int    `json:"cursor_pos"`
		Silent       bool   `json:"silent"`
		Restart      bool   `json:"restart"`
		StoreHistory *bool  `json:"store_history"`
		StopOnError  *bool  `json:"stop_on_error"`
	}
}

// aroundCursor cuts the request's code at the cursor, whose position counts code points.
func (m *message) aroundCursor() (before, after string) {
	code := []rune(m.content.Code)
	cursor := min(max(m.content.Cursor, 0), len(code))
	return string(code[:cursor]), string(code[cursor:])
}

func (m *message) stopsOnError() bool {
	return !m.content.Silent && (m.content.StopOnError == nil || *m.content.StopOnError)
}

// codec signs messages and checks them.
type codec struct {
	key     []byte
	session string

	mu            sync.Mutex
	recent, older map[string]bool
}

func (c *codec) sign(parts [][]byte) []byte {
	if len(c.key) == 0 {
		return nil
	}
	mac := hmac.New(sha256.New, c.key)
	for _, part := range parts {
		mac.Write(part)
	}
	return hex.AppendEncode(nil, mac.Sum(nil))
}

func (c *codec) isReplay(signature string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.recent[signature] || c.older[signature] {
		return true
	}
	if c.recent == nil || len(c.recent) == mostSignatures {
		c.recent, c.older = map[string]bool{}, c.recent
	}
	c.recent[signature] = true
	return false
}

func (c *codec) decode(frames [][]byte) (*message, error) {
	i := slices.IndexFunc(frames, func(frame []byte) bool { return bytes.Equal(frame, []byte(delimiter)) })
	if i < 0 || len(frames) < i+6 {
		return nil, errors.New("it lacks some of its parts")
	}
	signature, parts := frames[i+1], frames[i+2:i+6]
	if len(c.key) > 0 && !hmac.Equal(signature, c.sign(parts)) {
		return nil, errors.New("its signature is wrong")
	}
	if len(c.key) > 0 && c.isReplay(string(signature)) {
		return nil, errors.New("it has been sent before")
	}
	var header struct {
		Kind string `json:"msg_type"`
	}
	m := &message{identities: frames[:i], header: parts[0]}
	if err := errors.Join(json.Unmarshal(parts[0], &header), json.Unmarshal(parts[3], &m.content)); err != nil {
		return nil, fmt.Errorf("it is not valid: %w", err)
	}
	m.kind = header.Kind
	return m, nil
}

func (c *codec) encode(identities [][]byte, parent *message, kind string, content fields) ([][]byte, error) {
	header, _ := json.Marshal(map[string]string{ // text always marshals
		"msg_id": rand.Text(), "session": c.session, "username": "kernel", "msg_type": kind,
		"date": time.Now().UTC().Format("2006-01-02T15:04:05.000000Z"), "version": protocolVersion,
	})
	body, err := json.Marshal(content)
	parts := [][]byte{header, parent.header, []byte("{}"), body}
	return slices.Concat(identities, [][]byte{[]byte(delimiter), c.sign(parts)}, parts), err
}
