const ALIGNMENT = 32;
const TYPE = { uint32: 4, int32: 5, float32: 6, bool: 7, string: 8, array: 9 };
const TENSOR_OF_FLOAT32 = 0;

/** Writes the fields of a GGUF file, version 3, one after another. */
class Writer {
  #chunks = [];
  length = 0;

  bytes(buffer) {
    this.#chunks.push(buffer);
    this.length += buffer.length;
  }

  #number(size, method, value) {
    const buffer = Buffer.alloc(size);
    buffer[method](value);
    this.bytes(buffer);
  }

  bool = (value) => this.#number(1, 'writeUInt8', Number(value));
  uint32 = (value) => this.#number(4, 'writeUInt32LE', value);
  int32 = (value) => this.#number(4, 'writeInt32LE', value);
  float32 = (value) => this.#number(4, 'writeFloatLE', value);
  uint64 = (value) => this.#number(8, 'writeBigUInt64LE', BigInt(value));

  string(text) {
    this.uint64(Buffer.byteLength(text));
    this.bytes(Buffer.from(text));
  }

  typed(type, value) {
    if (Array.isArray(value)) this.uint32(TYPE.array);
    this.uint32(TYPE[type]);
    if (Array.isArray(value)) this.uint64(value.length);
    for (const each of [value].flat()) this[type](each);
  }

  align() {
    this.bytes(Buffer.alloc((ALIGNMENT - (this.length % ALIGNMENT)) % ALIGNMENT));
  }

  toBuffer = () => Buffer.concat(this.#chunks);
}

/** `metadata` is grouped by type, as in `{ uint32: { key: 1 } }`. A tensor is a list of numbers, or of such rows. */
export function toGguf(metadata, tensors) {
  const fields = Object.entries(metadata).flatMap(([type, group]) =>
    Object.entries(group).map(([key, value]) => ({ key, type, value })),
  );
  const [file, data] = [new Writer(), new Writer()];
  file.bytes(Buffer.from('GGUF'));
  file.uint32(3);
  file.uint64(Object.keys(tensors).length);
  file.uint64(fields.length);
  for (const { key, type, value } of fields) {
    file.string(key);
    file.typed(type, value);
  }
  for (const [name, tensor] of Object.entries(tensors)) {
    const sizes = Array.isArray(tensor[0]) ? [tensor[0].length, tensor.length] : [tensor.length];
    file.string(name);
    file.uint32(sizes.length);
    for (const size of sizes) file.uint64(size);
    file.uint32(TENSOR_OF_FLOAT32);
    file.uint64(data.length);
    for (const weight of tensor.flat()) data.float32(weight);
    data.align();
  }
  file.align();
  file.bytes(data.toBuffer());
  return file.toBuffer();
}
