// Package spark runs Kodiak's queries on Apache Spark 4, through Spark Connect.
// Importing it lets kodiak.Open take a DSN such as "sc://host:15002":
//
//	import _ "github.com/kodiakframe/kodiak/engine/spark"
//
// Settings follow the address, as in other Spark Connect clients:
// "sc://host:443/;token=secret;user_id=ann". They are token, use_ssl, ssl_ca (a
// PEM file of the authorities to trust), user_id and user_agent. A name that
// starts with "spark." is a setting of the session, and any other is sent as a
// header. A token turns TLS on, except to a loopback address.
//
// A failure on the server is an [*Error], which holds Spark's error class.
package spark
