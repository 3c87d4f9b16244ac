import { EncodeError } from "../errors.js";
import { type Entries, getEntry, setEntry } from "../text/records.js";
import { defaultOf, mayBeMissing } from "../types/defaults.js";
import type { Type } from "../types/infer.js";
import { nodeOf } from "../types/models.js";
import {
  type Field,
  isDecoded,
  isEncoded,
  type JsonSchema,
  type Shape,
  type Tag,
  type TypeNode,
  variantsOf,
} from "../types/node.js";
import { writers } from "../writing/writers.js";
import { bounds, orNull, scalarSchema } from "./scalars.js";

export interface JsonSchemaOptions {
  /**
   * Describes only what `decode` reads, or only what `encode` writes. Default: what decoding takes, with the fields that
   * go one way marked `readOnly` or `writeOnly`.
   */
  readonly direction?: "decode" | "encode" | undefined;
  /** Forbids unknown keys, as strict decoding does. Default: true. */
  readonly strict?: boolean | undefined;
}

class SchemaBuilder {
  readonly definitions: Record<string, JsonSchema> = Object.create(null);
  readonly #references = new Map<TypeNode, string>();
  readonly #options: JsonSchemaOptions;

  constructor(root: TypeNode, options: JsonSchemaOptions) {
    this.#references.set(root, "#");
    this.#options = options;
  }

  inline(node: TypeNode): JsonSchema {
    const { nullable, description } = node.options;
    const schema = this.#structure(node);
    return { ...(nullable ? orNull(schema) : schema), ...(description !== undefined && { description }) };
  }

  #nested(node: TypeNode): JsonSchema {
    return node.kind === "object" && node.shape.model ? this.#reference(node) : this.inline(node);
  }

  /** Models, and whatever `json.model` points to, are defined once: they may hold themselves. */
  #reference(node: TypeNode): JsonSchema {
    let $ref = this.#references.get(node);
    if ($ref === undefined) {
      const stem = (node.kind === "object" && nameOf(node.shape.model).replace(/\W/g, "_")) || "Type";
      let name = stem;
      for (let count = 2; name in this.definitions; count++) name = `${stem}${count}`;
      $ref = `#/$defs/${name}`;
      this.#references.set(node, $ref);
      this.definitions[name] = {};
      this.definitions[name] = this.inline(node);
    }
    return { $ref };
  }

  #structure(node: TypeNode): JsonSchema {
    switch (node.kind) {
      case "array":
        return { type: "array", items: this.#nested(node.item), ...bounds(node, "minItems", "maxItems") };
      case "map": {
        const size = bounds(node, "minProperties", "maxProperties");
        return { type: "object", additionalProperties: this.#nested(node.item), ...size };
      }
      case "object":
        return this.#object(node.shape);
      case "model":
        return this.#reference(node.target());
      case "union":
        return { oneOf: variantsOf(node).map(({ shape, tag }) => this.#object(shape, tag)) };
      case "any":
      case "raw":
        return {};
      case "file":
        return { type: "string", format: "binary", contentMediaType: "application/octet-stream" };
      case "custom":
        return structuredClone(node.codec.schema ?? {});
      default:
        return scalarSchema(node);
    }
  }

  #object({ model, fields }: Shape, tag?: Tag): JsonSchema {
    const { direction, strict = true } = this.#options;
    const properties: Entries = {};
    const required = tag ? [tag.key] : [];
    if (tag) setEntry(properties, tag.key, { type: "string", const: tag.name });

    // Two instances, to tell a constant initial value from one such as the time, which is no default to publish.
    const samples = [0, 1].map(() => (model && direction !== "encode" ? new model() : {}) as Entries);
    for (const field of fields) {
      const { key, node } = field;
      const [read, written] = [direction !== "encode" && isDecoded(field), direction !== "decode" && isEncoded(field)];
      if (key === tag?.key || !(read || (written && !Object.hasOwn(properties, key)))) continue;
      const schema = this.#nested(node);
      if (!direction && read !== written) schema[read ? "writeOnly" : "readOnly"] = true;
      if (read ? !this.#fallBack(field, samples, schema) : direction && isAlwaysWritten(field, model))
        required.push(key);
      setEntry(properties, key, schema);
    }
    return {
      ...(nameOf(model) && { title: nameOf(model) }),
      type: "object",
      properties,
      ...(required.length > 0 && { required }),
      ...(strict && { additionalProperties: false }),
    };
  }

  /** Tells whether the key may be missing, and notes the value that the field then gets. */
  #fallBack({ property, node }: Field, samples: Entries[], schema: JsonSchema): boolean {
    const hasDefault = node.options.default !== undefined;
    const [first, second] = samples.map((sample) => (hasDefault ? defaultOf(node) : getEntry(sample, property)));
    if (!mayBeMissing(node, first)) return false;
    const mayBeNow = node.kind === "date" && !(node.options.default instanceof Date);
    const mayBeSecret = node.kind !== "boolean" && !isEncoded({ property, key: property, node });
    const text = mayBeNow || mayBeSecret ? undefined : textOf(first, node);
    if (text !== undefined && text === textOf(second, node)) schema.default = JSON.parse(text);
    return true;
  }
}

/** Unless told to keep names, esbuild puts an underscore before that of a class which refers to itself. */
function nameOf(model: Shape["model"]): string {
  return model?.name.replace(/^_/, "") ?? "";
}

function isAlwaysWritten(field: Field, model: Shape["model"]): boolean {
  const { optional, omitEmpty, default: fallback } = field.node.options;
  return !omitEmpty && (fallback !== undefined || (!optional && (model !== undefined || isDecoded(field))));
}

function textOf(value: unknown, node: TypeNode): string | undefined {
  try {
    return value === undefined ? undefined : writers().write(value, node);
  } catch (error) {
    if (error instanceof EncodeError) return undefined;
    throw error;
  }
}

/** Describes a type in JSON Schema 2020-12. By default the schema takes what strict decoding takes. */
export function toJsonSchema(type: Type, options: JsonSchemaOptions = {}): JsonSchema {
  const root = nodeOf(type);
  const builder = new SchemaBuilder(root, options);
  const schema = builder.inline(root);
  return {
    $schema: "https://json-schema.org/draft/2020-12/schema",
    ...schema,
    ...(Object.keys(builder.definitions).length > 0 && { $defs: { ...builder.definitions } }),
  };
}
