// Writes tar archives member by member, including ones that no tar program would write.

export interface TarMember {
  name: string;
  type?: string;
  content?: string;
  target?: string;
  mode?: number;
  time?: number;
  /** What the header claims, if not the truth. */
  size?: number;
}

export function tarMember({ name, type = "0", content = "", target = "", mode = 0o644, time = 1000, size }: TarMember) {
  if (name.length > 100) {
    const rest = { name: "long", type, content, target, mode, time, size };
    return Buffer.concat([tarMember({ name: "././@LongLink", type: "L", content: `${name}\0` }), tarMember(rest)]);
  }
  const block = Buffer.alloc(512 + Math.ceil(content.length / 512) * 512);
  const octal = (value, at, width) => block.write(value.toString(8).padStart(width - 1, "0"), at);
  block.write(name, 0, "latin1");
  octal(mode, 100, 8);
  for (const at of [108, 116]) octal(0, at, 8);
  octal(size ?? content.length, 124, 12);
  octal(time, 136, 12);
  block.write(`        ${type}${target}`, 148, "latin1");
  block.write("ustar  ", 257);
  const checksum = block.reduce((sum, byte) => sum + byte, 0);
  block.write(`${checksum.toString(8).padStart(6, "0")}\0`, 148);
  block.write(content, 512, "latin1");
  return block;
}

export const tar = (...members: TarMember[]) => Buffer.concat([...members.map(tarMember), Buffer.alloc(1024)]);
