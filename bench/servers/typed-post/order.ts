import { json } from "@potcake/json";

export class Order {
  @json.int() id!: number;
  @json.string({ min: 1, max: 100 }) customer!: string;
  @json.string() email!: string;
  @json.number({ min: 0 }) total!: number;
  @json.boolean() paid!: boolean;
  @json.array(json.string()) tags!: string[];
  @json.date() createdAt!: Date;
  @json.date({ optional: true }) shippedAt?: Date;
}
