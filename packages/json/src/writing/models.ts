import { getEntry } from "../text/records.js";
import { onceEach } from "../types/generate.js";
import { modelNode } from "../types/models.js";
import { isEncoded, type NodeOf, type Shape, type Tag, variantsOf } from "../types/node.js";
import { shapeWriter } from "./objects.js";
import { isRecord, refuse, type Writer, type WriterSet } from "./writing.js";

/** An instance of a subclass is written as the declared model, less any field that the subclass hides. */
export function objectWriter(shape: Shape, set: WriterSet, tag?: Tag): Writer {
  const write = shapeWriter(shape, set, tag);
  const { model } = shape;
  if (!model) return write;
  const subclassWriter = onceEach((subclass: object): Writer => {
    const hidden = modelNode(subclass)?.shape.fields.filter((field) => !isEncoded(field)) ?? [];
    const fields = shape.fields.filter(({ property }) => !hidden.some((field) => field.property === property));
    return shapeWriter({ model, fields }, set, tag);
  });
  return (value, depth) =>
    (value as object | undefined)?.constructor !== model && value instanceof model
      ? subclassWriter(Object.getPrototypeOf(value).constructor)(value, depth)
      : write(value, depth);
}

export function unionWriter(union: NodeOf<"union">, set: WriterSet): Writer {
  const variants = variantsOf(union).map(({ tag, shape }) => ({
    name: tag.name,
    prototype: shape.model?.prototype,
    tagProperty: shape.fields.find(({ key }) => key === tag.key)?.property ?? tag.key,
    write: objectWriter(shape, set, tag),
  }));
  const wanted = `an object whose class or "${union.tagKey}" is one of ${[...union.variants.keys()].join(", ")}`;

  return (value, depth) => {
    if (!isRecord(value)) return refuse(wanted, value);
    const isTagged = ({ name, tagProperty }: (typeof variants)[number]): boolean =>
      getEntry(value, tagProperty) === name;
    // The nearest class decides. The tag decides for a plain object, and among variants that share a class.
    for (let prototype = Object.getPrototypeOf(value); prototype; prototype = Object.getPrototypeOf(prototype)) {
      const ofClass = variants.filter((variant) => variant.prototype === prototype);
      const variant = ofClass.find(isTagged) ?? ofClass[0];
      if (variant) return variant.write(value, depth);
    }
    return (variants.find(isTagged) ?? refuse(wanted, value)).write(value, depth);
  };
}
