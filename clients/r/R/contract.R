# Messages of the contract, by their names in its .proto files.

proto_type <- function(name) {
  RProtoBuf::P(paste0("rmpss.v1.", name))
}

# A field that is NULL stays unset.
proto <- function(.name, ...) {
  fields <- list(...)
  do.call(RProtoBuf::new, c(proto_type(.name), fields[!vapply(fields, is.null, logical(1))]))
}

proto_map <- function(entry, values) {
  unname(Map(function(key, value) proto(entry, key = key, value = value), enc2utf8(names2(values)), values))
}

# RProtoBuf does not say that its strings are UTF-8.
decode_text <- function(text) {
  Encoding(text) <- "UTF-8"
  text
}

decode_doubles <- function(bytes) {
  readBin(bytes, "double", n = length(bytes) %/% 8, endian = "little")
}

# A newer server may know more statuses than this package does.
decode_status <- function(number) {
  known <- as.list(proto_type("Result")$status$enum_type())
  name <- names(known)[known == number]
  if (length(name) == 1) tolower(sub("^STATUS_", "", name)) else "stopped"
}
