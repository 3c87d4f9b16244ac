import { ImproperlyConfigured } from "../errors.js";

export interface ActionDeclaration {
  readonly methods: readonly string[] | undefined;
  readonly pattern: string | undefined;
  readonly options: string | object | undefined;
}

export interface Mark extends ActionDeclaration {
  readonly name: string;
  /** The function that was decorated, which tells a subclass's marks from those of the method it overrides. */
  readonly decorated: unknown;
  read(controller: object): unknown;
}

const MARKS: unique symbol = Symbol.for("potcake.http.actions");

function ownMarks(holder: object): Mark[] {
  return Object.getOwnPropertyDescriptor(holder, MARKS)?.value ?? [];
}

function addMark(holder: object, mark: Mark): void {
  Object.defineProperty(holder, MARKS, { value: [...ownMarks(holder), mark], configurable: true });
}

/** Standard decorators leave their marks on each instance, legacy ones on the prototype. */
export function markAction(declaration: ActionDeclaration): (target: object, context: unknown) => void {
  return (target, context) => {
    if (typeof context === "string" && typeof target !== "function") {
      const read = (controller: object): unknown => Reflect.get(controller, context);
      addMark(target, { ...declaration, name: context, decorated: target, read });
      return;
    }
    const method = context as ClassMethodDecoratorContext<object>;
    if (method.kind !== "method" || method.static || typeof method.name !== "string") {
      throw new ImproperlyConfigured(
        `@action goes on an instance method, which ${String(method.name ?? method)} is not.`,
      );
    }
    const mark: Mark = {
      ...declaration,
      name: method.name.replace("#", ""),
      decorated: target,
      read: method.access.get,
    };
    method.addInitializer(function () {
      addMark(this, mark);
    });
  };
}

/** A controller's actions, its base classes' first. A method that is decorated again replaces the inherited marks. */
export function marksOf(controller: object): Mark[] {
  const marks: Mark[] = [];
  for (let holder = controller; holder !== null; holder = Object.getPrototypeOf(holder))
    marks.unshift(...ownMarks(holder));
  return marks.filter((mark) => marks.findLast(({ name }) => name === mark.name)?.decorated === mark.decorated);
}
