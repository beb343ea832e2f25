// Only a program may choose the allocator, so this part of the command line is not in the library.
#[path = "cli/memory.rs"]
mod memory;

#[global_allocator]
static ALLOCATOR: memory::Allocator = memory::Allocator;

fn main() -> std::process::ExitCode {
    memory::release_large_blocks();
    tailrace::command_line()
}
