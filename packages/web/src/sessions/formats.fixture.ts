// Values written by released versions. Every later version must go on opening them.

/** The password is "crème brûlée". */
export const passwordHashV1 =
  "$scrypt$v=1$ln=15,r=8,p=3$dEbsgdsPLqd9WfVz9Z1dpw$ttphhuDLt2N02pp2eAlqJc8dOCIFqoW35xh7+NRNrX4";
