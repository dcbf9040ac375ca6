declare extern type Mailbox with
	function send(self, value: any): boolean
end

declare task: {
	spawn: <A...>(body: (A...) -> ...any, A...) -> (),
	sleep: (seconds: number?) -> (),
	inbox: () -> Mailbox,
	receive: (seconds: number?) -> any,
}
