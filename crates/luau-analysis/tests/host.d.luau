type Signal<A...> = {
	Connect: (self: Signal<A...>, listener: (A...) -> ()) -> { Disconnect: (self: any) -> () },
}

declare extern type Point with
	read X: number
	read Y: number
	function Dot(self, other: Point): number
	function __add(self, other: Point): Point
	function __mul(self, factor: number): Point
end

declare extern type Thing with
	Name: string
	Parent: Thing?
	Renamed: Signal<string>
	-- Takes it out of the world.
	function Destroy(self): ()
	function Clone(self): Thing
	function IsA(self, className: string): boolean
	function FindChild(self, className: string): Thing?
	function FindNamed(self, name: string): Thing?
	@[deprecated { use = "Destroy" }]
	function remove(self): ()
end

declare extern type Brick extends Thing with
	Position: Point
	Touched: Signal<Brick, number>
	function Move(self, to: Point): ()
	function Move(self, x: number, y: number): ()
end

declare extern type EnumColor with
	Value: number
end

declare world: Thing
declare Thing: { new: (className: string) -> Thing }
declare Enum: { Color: { Red: EnumColor } }
declare function makePoint(x: number, y: number): Point

@[deprecated { use = "makePoint" }]
declare function newPoint(): Point
