package onnxgo

import (
	"math"
	"slices"
)

// window is how a kernel slides over images of shape (batch, channels, height,
// width). Padding is added here, because onnx-go mixes up the sides.
type window struct {
	kernel, strides, dilations []int
	pads                       []int // top, left, bottom, right
	out                        []int // height and width
}

func (c call) window(kernel []int) window {
	image := c.args[0].shape
	require(len(image) == 4 && len(kernel) == 2, "other than two spatial dimensions")
	w := window{kernel: kernel, strides: c.ints("strides", 1, 1), dilations: c.ints("dilations", 1, 1), pads: c.ints("pads", 0, 0, 0, 0)}
	require(slices.Min(slices.Concat(kernel, w.strides, w.dilations)) > 0 && slices.Min(w.pads) >= 0, "sizes out of range")
	require(c.node.Op == "Conv" || slices.Max(w.dilations) == 1, "dilations")
	mode := ""
	if a := c.node.Attrs["auto_pad"]; a != nil {
		mode = a.Strings[0]
	}
	for a, length := range image[2:] {
		reach, stride := (kernel[a]-1)*w.dilations[a]+1, w.strides[a]
		if mode == "SAME_UPPER" || mode == "SAME_LOWER" {
			total := max(0, (length-1)/stride*stride+reach-length)
			w.pads[a], w.pads[a+2] = total/2, total-total/2
			if mode == "SAME_LOWER" {
				w.pads[a], w.pads[a+2] = w.pads[a+2], w.pads[a]
			}
		}
		room := length + w.pads[a] + w.pads[a+2] - reach
		require(room >= 0, "a kernel larger than its image")
		require(c.int("ceil_mode", 0) == 0 || room%stride == 0, "ceil_mode")
		w.out = append(w.out, room/stride+1)
	}
	return w
}

func (w window) padded(x value, with float32) value {
	if slices.Max(w.pads) == 0 {
		return x
	}
	height, width := x.shape[2]+w.pads[0]+w.pads[2], x.shape[3]+w.pads[1]+w.pads[3]
	out := value{shape: []int{x.shape[0], x.shape[1], height, width}}
	out.floats = slices.Repeat([]float32{with}, size(out.shape))
	for line := range size(x.shape[:3]) {
		plane, y := line/x.shape[2], line%x.shape[2]+w.pads[0]
		copy(out.floats[(plane*height+y)*width+w.pads[1]:], x.floats[line*x.shape[3]:][:x.shape[3]])
	}
	return out
}

func (w window) attributes() attributes {
	return attributes{"kernel_shape": convert[int64](w.kernel), "strides": convert[int64](w.strides)}
}

// convolve takes one padded image, and filters for all of its channels.
func (w window) convolve(image, filters value) []float32 {
	attrs := w.attributes()
	attrs["dilations"] = convert[int64](w.dilations)
	return delegate("Conv", attrs, append([]int{1, filters.shape[0]}, w.out...), image, filters).floats
}

func conv(c call) value {
	filters, groups := c.args[1], c.int("group", 1)
	w := c.window(filters.shape[2:])
	x := w.padded(c.args[0], 0)
	require(x.shape[1] == groups*filters.shape[1] && filters.shape[0]%groups == 0, "shapes that do not fit")
	out := value{shape: append([]int{x.shape[0], filters.shape[0]}, w.out...)}
	out.floats = make([]float32, 0, size(out.shape))
	imageShape := []int{1, filters.shape[1], x.shape[2], x.shape[3]}
	filterShape := append([]int{filters.shape[0] / groups}, filters.shape[1:]...)
	for part := range x.shape[0] * groups {
		image := value{shape: imageShape, floats: x.floats[part*size(imageShape):][:size(imageShape)]}
		own := value{shape: filterShape, floats: filters.floats[part%groups*size(filterShape):][:size(filterShape)]}
		out.floats = append(out.floats, w.convolve(image, own)...)
	}
	if c.has(2) {
		plane := size(w.out)
		for i := range out.floats {
			out.floats[i] += c.args[2].floats[i/plane%filters.shape[0]]
		}
	}
	return out
}

func maxPool(c call) value {
	w := c.window(c.ints("kernel_shape"))
	x := w.padded(c.args[0], float32(math.Inf(-1)))
	return delegate("MaxPool", w.attributes(), slices.Concat(x.shape[:2], w.out), x)
}

// averagePool, which onnx-go lacks, is a convolution of each plane with a constant.
func averagePool(c call) value {
	w := c.window(c.ints("kernel_shape"))
	require(slices.Max(w.pads) == 0 || c.int("count_include_pad", 0) == 1, "padding that does not count")
	x := w.padded(c.args[0], 0)
	mean := value{floats: []float32{1 / float32(size(w.kernel))}}.broadcast(append([]int{1, 1}, w.kernel...))
	out := value{shape: slices.Concat(x.shape[:2], w.out)}
	for plane := range slices.Chunk(x.floats, size(x.shape[2:])) {
		out.floats = append(out.floats, w.convolve(value{shape: []int{1, 1, x.shape[2], x.shape[3]}, floats: plane}, mean)...)
	}
	return out
}

func globalAveragePool(c call) value {
	x := c.args[0]
	require(len(x.shape) == 4, "other than two spatial dimensions")
	return delegate("GlobalAveragePool", nil, []int{x.shape[0], x.shape[1], 1, 1}, x)
}

// reduceMean takes the form that exporters write for global average pooling.
func reduceMean(c call) value {
	require(len(c.args[0].shape) == 4 && slices.Equal(c.axes(4), []int{2, 3}), "axes other than an image's height and width")
	out := globalAveragePool(c)
	if c.int("keepdims", 1) == 0 {
		out.shape = out.shape[:2]
	}
	return out
}
