export { ConversionError, HttpError, ImproperlyConfigured, NoReverseMatch } from "./errors.js";
