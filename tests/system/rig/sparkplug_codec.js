// npm's sparkplug-payload on standard input and output, a line for a line: hex digits are decoded
// into JSON, and JSON is encoded into hex digits.
const codec = require("sparkplug-payload").get("spBv1.0");

function plain(key, value) {
  return value && typeof value.toNumber === "function" ? value.toNumber() : value;
}

require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  console.log(line.startsWith("{")
    ? Buffer.from(codec.encodePayload(JSON.parse(line))).toString("hex")
    : JSON.stringify(codec.decodePayload(Buffer.from(line, "hex")), plain));
});
