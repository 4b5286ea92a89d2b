"""Everyday sentences that simulated people spell."""

SENTENCES = (
    "PLEASE OPEN THE WINDOW",
    "I WANT TO GO HOME",
    "MY BACK HURTS",
    "WHAT TIME IS IT",
    "THANK YOU FOR COMING",
    "TURN OFF THE LIGHT",
    "HOW ARE THE CHILDREN",
    "I NEED SOME WATER",
    "CALL MY SISTER",
    "CAN YOU READ TO ME",
    "THE ROOM IS TOO WARM",
    "SEE YOU TOMORROW",
)
