-- The standard library. Some of these functions have further rules, which `infer/library.rs` applies.

declare extern type vector with
	read x: number
	read y: number
	read z: number
	function __add(self, other: vector): vector
	function __sub(self, other: vector): vector
	function __mul(self, other: vector | number): vector
	function __div(self, other: vector | number): vector
	function __idiv(self, other: vector | number): vector
	function __unm(self): vector
end

declare _G: any
declare _VERSION: string

declare function assert<T>(value: T, message: string?): T
declare function error<T>(message: T, level: number?): never
declare function gcinfo(): number
declare function getfenv(target: any): { [string]: any }
declare function getmetatable<T>(object: T): any
declare function ipairs<V>(list: { read [number]: V }): (({ V }, number) -> (number?, V), { V }, number)
declare function loadstring(source: string, name: string?): (((...any) -> ...any)?, string?)
declare function newproxy(hasMetatable: boolean?): any
declare function next<K, V>(object: { read [K]: V }, key: K?): (K?, V)
declare function pairs<K, V>(object: { read [K]: V }): (({ [K]: V }, K?) -> (K?, V), { [K]: V }, nil)
declare function pcall<A..., R...>(body: (A...) -> R..., ...: A...): (boolean, R...)
declare function print(...: unknown)
declare function rawequal(a: unknown, b: unknown): boolean
declare function rawget<K, V>(object: { read [K]: V }, key: K): V?
declare function rawlen(object: {} | string): number
declare function rawset<T>(object: T & {}, key: unknown, value: unknown): T
declare function require(path: any): any
declare function select(index: number | string, ...: unknown): ...any
declare function setfenv(target: any, environment: {}): any
declare function setmetatable<T, M>(object: T, metatable: M): setmetatable<T, M>
declare function tonumber<T>(value: T, base: number?): number?
declare function tostring<T>(value: T): string
declare function type<T>(value: T): string
declare function typeof<T>(value: T): string
declare function unpack<V>(list: { read [number]: V }, first: number?, last: number?): ...V
declare function xpcall<A..., R...>(body: (A...) -> R..., handler: (any) -> ...any, ...: A...): (boolean, R...)

declare bit32: {
	band: (...number) -> number,
	bor: (...number) -> number,
	bxor: (...number) -> number,
	btest: (...number) -> boolean,
	bnot: (value: number) -> number,
	byteswap: (value: number) -> number,
	countlz: (value: number) -> number,
	countrz: (value: number) -> number,
	arshift: (value: number, count: number) -> number,
	lrotate: (value: number, count: number) -> number,
	lshift: (value: number, count: number) -> number,
	rrotate: (value: number, count: number) -> number,
	rshift: (value: number, count: number) -> number,
	extract: (value: number, first: number, width: number?) -> number,
	replace: (value: number, field: number, first: number, width: number?) -> number,
}

declare buffer: {
	create: (size: number) -> buffer,
	fromstring: (text: string) -> buffer,
	tostring: (data: buffer) -> string,
	len: (data: buffer) -> number,
	copy: (target: buffer, offset: number, source: buffer, sourceOffset: number?, count: number?) -> (),
	fill: (data: buffer, offset: number, value: number, count: number?) -> (),
	readi8: (data: buffer, offset: number) -> number,
	readu8: (data: buffer, offset: number) -> number,
	readi16: (data: buffer, offset: number) -> number,
	readu16: (data: buffer, offset: number) -> number,
	readi32: (data: buffer, offset: number) -> number,
	readu32: (data: buffer, offset: number) -> number,
	readf32: (data: buffer, offset: number) -> number,
	readf64: (data: buffer, offset: number) -> number,
	writei8: (data: buffer, offset: number, value: number) -> (),
	writeu8: (data: buffer, offset: number, value: number) -> (),
	writei16: (data: buffer, offset: number, value: number) -> (),
	writeu16: (data: buffer, offset: number, value: number) -> (),
	writei32: (data: buffer, offset: number, value: number) -> (),
	writeu32: (data: buffer, offset: number, value: number) -> (),
	writef32: (data: buffer, offset: number, value: number) -> (),
	writef64: (data: buffer, offset: number, value: number) -> (),
	readinteger: (data: buffer, offset: number) -> integer,
	writeinteger: (data: buffer, offset: number, value: integer) -> (),
	readstring: (data: buffer, offset: number, count: number) -> string,
	writestring: (data: buffer, offset: number, text: string, count: number?) -> (),
	readbits: (data: buffer, firstBit: number, count: number) -> number,
	writebits: (data: buffer, firstBit: number, count: number, value: number) -> (),
}

declare coroutine: {
	create: (body: (...any) -> ...any) -> thread,
	resume: (co: thread, ...unknown) -> (boolean, ...any),
	running: () -> thread,
	status: (co: thread) -> "dead" | "normal" | "running" | "suspended",
	wrap: (body: (...any) -> ...any) -> (...any) -> ...any,
	yield: (...unknown) -> ...any,
	isyieldable: () -> boolean,
	close: (co: thread) -> (boolean, any),
}

declare debug: {
	info: ((co: thread, level: number, options: string) -> ...any) & ((target: number | (...any) -> ...any, options: string) -> ...any),
	traceback: ((message: string?, level: number?) -> string) & ((co: thread, message: string?, level: number?) -> string),
}

declare integer: {
	maxsigned: integer,
	minsigned: integer,
	create: (value: number) -> integer?,
	fromstring: (text: string, base: number?) -> integer?,
	tonumber: (value: integer) -> number,
	neg: (value: integer) -> integer,
	bnot: (value: integer) -> integer,
	bswap: (value: integer) -> integer,
	countlz: (value: integer) -> integer,
	countrz: (value: integer) -> integer,
	add: (a: integer, b: integer) -> integer,
	sub: (a: integer, b: integer) -> integer,
	mul: (a: integer, b: integer) -> integer,
	div: (a: integer, b: integer) -> integer,
	idiv: (a: integer, b: integer) -> integer,
	udiv: (a: integer, b: integer) -> integer,
	mod: (a: integer, b: integer) -> integer,
	rem: (a: integer, b: integer) -> integer,
	urem: (a: integer, b: integer) -> integer,
	lt: (a: integer, b: integer) -> boolean,
	le: (a: integer, b: integer) -> boolean,
	gt: (a: integer, b: integer) -> boolean,
	ge: (a: integer, b: integer) -> boolean,
	ult: (a: integer, b: integer) -> boolean,
	ule: (a: integer, b: integer) -> boolean,
	ugt: (a: integer, b: integer) -> boolean,
	uge: (a: integer, b: integer) -> boolean,
	min: (first: integer, ...integer) -> integer,
	max: (first: integer, ...integer) -> integer,
	band: (...integer) -> integer,
	bor: (...integer) -> integer,
	bxor: (...integer) -> integer,
	btest: (...integer) -> boolean,
	arshift: (value: integer, count: integer) -> integer,
	lrotate: (value: integer, count: integer) -> integer,
	lshift: (value: integer, count: integer) -> integer,
	rrotate: (value: integer, count: integer) -> integer,
	rshift: (value: integer, count: integer) -> integer,
	clamp: (value: integer, min: integer, max: integer) -> integer,
	extract: (value: integer, first: integer, width: integer?) -> integer,
	replace: (value: integer, field: integer, first: integer, width: integer?) -> integer,
}

declare math: {
	e: number,
	huge: number,
	nan: number,
	phi: number,
	pi: number,
	sqrt2: number,
	tau: number,
	abs: (x: number) -> number,
	acos: (x: number) -> number,
	asin: (x: number) -> number,
	atan: (x: number) -> number,
	ceil: (x: number) -> number,
	cos: (x: number) -> number,
	cosh: (x: number) -> number,
	deg: (x: number) -> number,
	exp: (x: number) -> number,
	floor: (x: number) -> number,
	log10: (x: number) -> number,
	rad: (x: number) -> number,
	round: (x: number) -> number,
	sign: (x: number) -> number,
	sin: (x: number) -> number,
	sinh: (x: number) -> number,
	sqrt: (x: number) -> number,
	tan: (x: number) -> number,
	tanh: (x: number) -> number,
	isfinite: (x: number) -> boolean,
	isinf: (x: number) -> boolean,
	isnan: (x: number) -> boolean,
	frexp: (x: number) -> (number, number),
	modf: (x: number) -> (number, number),
	fmod: (x: number, y: number) -> number,
	pow: (x: number, y: number) -> number,
	max: (first: number, ...number) -> number,
	min: (first: number, ...number) -> number,
	atan2: (y: number, x: number) -> number,
	clamp: (x: number, min: number, max: number) -> number,
	ldexp: (mantissa: number, exponent: number) -> number,
	lerp: (from: number, to: number, fraction: number) -> number,
	log: (x: number, base: number?) -> number,
	map: (x: number, fromMin: number, fromMax: number, toMin: number, toMax: number) -> number,
	noise: (x: number, y: number?, z: number?) -> number,
	random: (first: number?, last: number?) -> number,
	randomseed: (seed: number) -> (),
}

type DateTypeArg = { year: number, month: number, day: number, hour: number?, min: number?, sec: number?, isdst: boolean? }
type DateTypeResult = { year: number, month: number, wday: number, yday: number, day: number, hour: number, min: number, sec: number, isdst: boolean }

declare os: {
	clock: () -> number,
	date: ((format: "*t" | "!*t", time: number?) -> DateTypeResult) & ((format: string?, time: number?) -> string),
	difftime: (later: number, earlier: number) -> number,
	time: (date: (DateTypeArg | DateTypeResult)?) -> number,
}

declare string: {
	byte: (text: string, first: number?, last: number?) -> ...number,
	char: (...number) -> string,
	find: (text: string, pattern: string, start: number?, isPlain: boolean?) -> (number?, number?, ...string),
	format: (format: string, ...unknown) -> string,
	gmatch: (text: string, pattern: string) -> () -> ...string,
	gsub: (text: string, pattern: string, replacement: string | number | { read [string]: unknown } | (...string) -> ...any, limit: number?) -> (string, number),
	len: (text: string) -> number,
	lower: (text: string) -> string,
	reverse: (text: string) -> string,
	upper: (text: string) -> string,
	match: (text: string, pattern: string, start: number?) -> ...string?,
	pack: (format: string, ...unknown) -> string,
	packsize: (format: string) -> number,
	rep: (text: string, count: number) -> string,
	split: (text: string, separator: string?) -> { string },
	sub: (text: string, first: number, last: number?) -> string,
	unpack: (format: string, data: string, start: number?) -> ...any,
}

declare table: {
	clear: (object: {}) -> (),
	clone: <T>(object: T) -> T,
	concat: <V>(list: { read [number]: V }, separator: string?, first: number?, last: number?) -> string,
	create: <V>(count: number, value: V?) -> { V },
	find: <V>(list: { V }, value: V, start: number?) -> number?,
	foreach: <K, V>(object: { read [K]: V }, visit: (K, V) -> ()) -> (),
	foreachi: <V>(list: { read [number]: V }, visit: (number, V) -> ()) -> (),
	freeze: <T>(object: T) -> T,
	getn: <V>(list: { read [number]: V }) -> number,
	insert: (<V>(list: { V }, value: V) -> ()) & (<V>(list: { V }, position: number, value: V) -> ()),
	isfrozen: (object: {}) -> boolean,
	maxn: <V>(list: { read [number]: V }) -> number,
	move: <V>(source: { read [number]: V }, first: number, last: number, position: number, target: { V }?) -> { V },
	pack: <V>(...V) -> { n: number, [number]: V },
	remove: <V>(list: { V }, position: number?) -> V?,
	sort: <V>(list: { V }, comesBefore: ((V, V) -> boolean)?) -> (),
	unpack: <V>(list: { read [number]: V }, first: number?, last: number?) -> ...V,
}

declare utf8: {
	char: (...number) -> string,
	charpattern: string,
	codepoint: (text: string, first: number?, last: number?) -> ...number,
	codes: (text: string) -> ((string, number) -> (number, number), string, number),
	len: (text: string, first: number?, last: number?) -> (number?, number?),
	offset: (text: string, count: number?, start: number?) -> number,
}

declare vector: {
	one: vector,
	zero: vector,
	create: (x: number, y: number, z: number?) -> vector,
	abs: (v: vector) -> vector,
	ceil: (v: vector) -> vector,
	floor: (v: vector) -> vector,
	normalize: (v: vector) -> vector,
	sign: (v: vector) -> vector,
	max: (first: vector, ...vector) -> vector,
	min: (first: vector, ...vector) -> vector,
	angle: (a: vector, b: vector, axis: vector?) -> number,
	clamp: (v: vector, min: vector, max: vector) -> vector,
	cross: (a: vector, b: vector) -> vector,
	dot: (a: vector, b: vector) -> number,
	lerp: (from: vector, to: vector, fraction: number) -> vector,
	magnitude: (v: vector) -> number,
}
