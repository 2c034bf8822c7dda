// SPDX-License-Identifier: GPL-2.0-only
/*
 * The guest's init is a shell that waits for this test. A tracer can have it make system calls,
 * and then put it back. It is among the debug tests so that it never runs outside a guest.
 */
#include <sys/ptrace.h>
#include <sys/uio.h>
#include <sys/user.h>

#include "rule.h"
#include "scene.h"

#define INIT			1
#define SYSCALL_INSTRUCTION	2	/* bytes */

static struct user_regs_struct in_wait;

static void await_trap(void)
{
	int status;

	MUST(waitpid(INIT, &status, __WALL) == INIT && WIFSTOPPED(status));
}

static void give_init_back(const char *unused)
{
	MUST(!ptrace(PTRACE_SETREGS, INIT, 0, &in_wait));
	MUST(!ptrace(PTRACE_DETACH, INIT, 0, 0));
}

static void borrow_init(void)
{
	MUST(EVENTUALLY(strstr(file_read("/proc/1/stat"), ") S ")));
	MUST(!ptrace(PTRACE_SEIZE, INIT, 0, 0) && !ptrace(PTRACE_INTERRUPT, INIT, 0, 0));
	await_trap();
	MUST(!ptrace(PTRACE_GETREGS, INIT, 0, &in_wait));
	undo_later(give_init_back, NULL);
	MUST(in_wait.orig_rax == SYS_wait4);
}

static long init_syscall(long number, long first, long second, long third, long fourth)
{
	struct user_regs_struct regs = in_wait;

	regs.rip -= SYSCALL_INSTRUCTION;
	regs.orig_rax = -1;
	regs.rax = number;
	regs.rdi = first;
	regs.rsi = second;
	regs.rdx = third;
	regs.r10 = fourth;
	regs.r9 = 0;
	MUST(!ptrace(PTRACE_SETREGS, INIT, 0, &regs) && !ptrace(PTRACE_SINGLESTEP, INIT, 0, 0));
	await_trap();
	MUST(!ptrace(PTRACE_GETREGS, INIT, 0, &regs));
	return regs.rax;
}

static long put(long address, const void *data, size_t size)
{
	const struct iovec from = { (void *)data, size }, to = { raw_pointer(address), size };

	MUST(process_vm_writev(INIT, &from, 1, &to, 1, 0) == size);
	return address;
}

RULE(the_machines_init_is_spared)
{
	struct actor *host = host_start(ROOT, "db", 0), *root = actor_self();
	struct provlink_ioc_acquire args = RAW(acquire, 0, raw_name("db"), PROVLINK_STABLE);
	const struct provlink_record_entry *record;
	long page, fd;

	borrow_init();
	page = init_syscall(SYS_mmap, 0, getpagesize(), PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS);
	fd = init_syscall(SYS_open, put(page, PROVLINK_DEVICE, sizeof(PROVLINK_DEVICE)),
			  O_RDWR | O_CLOEXEC, 0, 0);
	args.name.data = put(page + sizeof(args), "db", 2);
	EXPECT_EQ(0, init_syscall(SYS_ioctl, fd, PROVLINK_IOC_ACQUIRE,
				  put(page, &args, sizeof(args)), 0));
	actor_kill(host, SIGKILL);
	record = record_find(root, PROVLINK_RECORD_SPARED, INIT);
	EXPECT_EQ(0, init_syscall(SYS_close, fd, 0, 0, 0));
	EXPECT_EQ(0, init_syscall(SYS_munmap, page, getpagesize(), 0, 0));

	ASSERT_NE(NULL, record);
	EXPECT_EQ(PROVLINK_SPARED_INIT, record->value);
	EXPECT_EQ(0, records_count(root, PROVLINK_RECORD_KILLED));
}

TEST_HARNESS_MAIN
