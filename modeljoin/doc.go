// Package modeljoin scores trained models inside a query.
//
// Load a model as XGBoost or LightGBM saved it, or as scikit-learn, CatBoost,
// PyTorch or Keras exported it to ONNX, and join a frame with it:
//
//	model, err := modeljoin.Load("delay.onnx")
//	scored := flights.ModelJoin(model, frame.Features("month", "hour", "distance"))
//
// A classifier adds the columns prediction and probability_<class>. Another
// model with one output adds prediction. Otherwise the outputs keep their names.
//
// [Model.Predict] scores one row with no database, as a service would.
//
// # Strategies
//
// Each query runs a model in the way that is estimated to be cheapest on its
// engine, and Explain gives the reason: by the native operator, as SQL, or in
// another runtime. Trees, linear models, SVMs, dense and recurrent networks and
// preprocessing pipelines need nothing more. For other graphs import a runtime:
//
//	import _ "github.com/kodiakframe/kodiak/modeljoin/onnxruntime" // any model
//	import _ "github.com/kodiakframe/kodiak/modeljoin/onnxgo"      // convolutional networks, in pure Go
//
// # Raw input
//
// [Before] and [After] put Python or Go functions round a model, such as a
// tokenizer and a pooling step round a transformer.
package modeljoin
