/// Fresh pages from the system were a quarter of a large adjustment's time, and this allocator asks for fewer.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    prilog::main()
}
