"""What measures the product. Start each from the checkout's root: python -m benchmarks.NAME"""
