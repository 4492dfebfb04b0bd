"""Sizes that both sides enforce, so that a phone never queues what a server must refuse."""

# Far more than a person can visit in one round, and a bid this long still fits in a message.
MAX_BUNDLE_TASKS = 1_000

# A signed message from a worker. The longest legal bid is under 10 kB.
MAX_MESSAGE_BYTES = 16 * 1024

# Arrays and objects inside one another. The deepest that the protocol has is five.
MAX_NESTING = 16

# Keeps a price exact in a double at ε's resolution of a millionth (10¹⁵ < 2⁵³).
MAX_PRICE_MINOR = 10**9

# A delivery goes to review if she skipped more than this share of her tasks where most measured.
MAX_DOUBTED_SKIP_SHARE = 0.25

MAX_ROUND_TASKS = 100_000

# A round's instructions, or a notice to its workers.
MAX_PARAGRAPH_CHARS = 2_000

# The answers to one question.
MIN_OPTIONS, MAX_OPTIONS = 2, 12

# Names, units and payout addresses.
MAX_TEXT_CHARS = 200
