/* When a handler may run, and what the processor does on the way in and out: see preempt/. */
#if defined __FLATCERT_CORTEX_M

static volatile _Bool is_line_enabled[256];

/* A store to ICER is sure to have taken effect only after a DSB and then an ISB. This counts those that are missing. */
static volatile unsigned char barriers_due[256];

void __flatcert_switch_line(int line, _Bool is_on)
{
    __flatcert_indivisible();
    barriers_due[line] = is_on ? 0 : 2;
    if (is_on)
        is_line_enabled[line] = 1;
    __flatcert_divisible();
}

void __flatcert_after_dsb(int line)
{
    if (barriers_due[line] == 2)
        barriers_due[line] = 1;
}

void __flatcert_after_isb(int line)
{
    if (barriers_due[line] == 1)
        barriers_due[line] = 0, is_line_enabled[line] = 0;
}

/* NMI has the priority -2, and HardFault -1. A line of -1 is always enabled.
   A BASEPRI below `least` may be 0 to the processor, which drops the bits that it lacks. */
_Bool __flatcert_is_unmasked(int priority, int line, int least)
{
    _Bool is_enabled = line < 0 ? 1 : is_line_enabled[line];
    word mask = primask, fault = faultmask, base = basepri;
    return priority < -1 ? 1 : fault ? 0 : priority < 0 ? 1 : mask ? 0 : base < least ? is_enabled : priority < base ? is_enabled : 0;
}

void __flatcert_enter_handler(void) { is_exclusive = 0; }

void __flatcert_leave_handler(int priority)
{
    is_exclusive = 0;
    __flatcert_indivisible();
    /* The NVIC is strongly ordered, and a return from a handler refills the pipeline. */
    __flatcert_dsb(), __flatcert_isb();
    if (priority >= -1)
        faultmask = 0;
    __flatcert_divisible();
}

#elif defined __AVR__

/* Bit 7 of SREG. */
static volatile _Bool interrupts_are_on, is_in_handler;

void __flatcert_write_status(unsigned char status)
{
    /* Handlers that nest are not modelled. */
    __flatcert_foresee(status < 128 ? 1 : !is_in_handler);
    interrupts_are_on = status >= 128;
}

unsigned char __flatcert_read_status(unsigned char any) { return any % 128 + 128 * interrupts_are_on; }
void __flatcert_asm_cli(void) { __flatcert_write_status(0); }
void __flatcert_asm_sei(void) { __flatcert_write_status(128); }

_Bool __flatcert_is_unmasked(int priority, int line, int least) { return interrupts_are_on; }
void __flatcert_enter_handler(void) { interrupts_are_on = 0, is_in_handler = 1; }
void __flatcert_leave_handler(int priority) { interrupts_are_on = 1, is_in_handler = 0; }

#endif
